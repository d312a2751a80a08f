#Requires -RunAsAdministrator
<#
.SYNOPSIS
Installs the twagateway.exe beside this script as a Windows service with an account of its own, and starts it.
.PARAMETER Folder
Holds twagateway.json and the data. Only the service and the administrators may enter it.
#>
param([string] $Folder = "$env:ProgramData\TwaGateway")
$ErrorActionPreference = 'Stop'
$name = 'TwaGateway'
$program = Join-Path $PSScriptRoot 'twagateway.exe'
$config = Join-Path (New-Item -ItemType Directory -Force -Path $Folder).FullName 'twagateway.json'

function Invoke-Checked([scriptblock] $Command) {
    & $Command
    if ($LASTEXITCODE -ne 0) { throw "Failed: $Command" }
}

if (-not (Test-Path $config)) { Set-Content -Path $config -Value '{ "DataDirectory": "data" }' }
Invoke-Checked { & $program config check --config $config }

New-Service -Name $name -BinaryPathName "`"$program`" serve --config `"$config`"" -StartupType Automatic -Description 'T-wave alternans gateway' | Out-Null
Invoke-Checked { sc.exe config $name obj= "NT SERVICE\$name" }
Invoke-Checked { sc.exe failure $name reset= 86400 actions= restart/5000/restart/5000/restart/60000 }

# The two SIDs are the system and the administrators, whose names depend on the language.
Invoke-Checked { icacls.exe $Folder /inheritance:r /grant:r '*S-1-5-18:(OI)(CI)F' '*S-1-5-32-544:(OI)(CI)F' "NT SERVICE\${name}:(OI)(CI)M" }
if (-not [Diagnostics.EventLog]::SourceExists('twagateway')) { [Diagnostics.EventLog]::CreateEventSource('twagateway', 'Application') }
Start-Service $name
