using System.ComponentModel.DataAnnotations;

namespace TwaGateway.Host.Settings;

/// <summary>Marks a setting that names a file or a folder, relative to the settings file.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class PathAttribute : Attribute;

/// <summary>Every setting. docs/configuration.md describes them.</summary>
internal sealed class GatewaySettings
{
    [Path]
    public string DataDirectory { get; set; } = "data";

    public string? TimeZone { get; set; }

    public HttpSettings Http { get; } = new();

    public DicomSettings Dicom { get; } = new() { Port = 11112 };

    public ListenerSettings Mllp { get; } = new() { Port = 2575 };

    public InboxSettings Inbox { get; } = new();

    public LimitSettings Limits { get; } = new();

    public PatientSettings Patients { get; } = new();

    public AnalysisSettings Analysis { get; } = new();

    /// <summary>By method id, and then by the name of the method's setting.</summary>
    public Dictionary<string, Dictionary<string, double>> Methods { get; } = [];

    public Dictionary<string, DestinationSettings> Destinations { get; } = [];
}

internal sealed class HttpSettings
{
    public string Url { get; set; } = "http://127.0.0.1:8080";
}

internal class ListenerSettings
{
    public string Address { get; set; } = "127.0.0.1";

    /// <summary>Zero for any free port.</summary>
    [Range(0, 65_535)]
    public int Port { get; set; }
}

internal sealed class DicomSettings : ListenerSettings
{
    public string AeTitle { get; set; } = "TWAGATEWAY";
}

internal sealed class InboxSettings
{
    [Path]
    public string? Directory { get; set; }
}

internal sealed class LimitSettings
{
    [Range(1, 1_000_000)]
    public int StudyMegabytes { get; set; } = 8192;

    [Range(1, 10_000)]
    public int Connections { get; set; } = 200;

    [Range(1, 86_400)]
    public int SilenceSeconds { get; set; } = 60;
}

internal sealed class PatientSettings
{
    public string? IdentifierSystem { get; set; }
}

internal sealed class AnalysisSettings
{
    [Range(1, 256)]
    public int Workers { get; set; } = Math.Clamp(Environment.ProcessorCount, 2, 8);

    [Range(1, 86_400)]
    public int DeadlineSeconds { get; set; } = 600;

    [Range(128, 1_000_000)]
    public int MemoryMegabytes { get; set; } = 4096;

    [Path]
    public string? PluginDirectory { get; set; }

    [Path]
    public string? RiskRules { get; set; }

    public bool RequireSummary { get; set; } = true;
}
