using System.CommandLine;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Operations;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Cli;

internal static class BackupCommands
{
    public static Command Backup() =>
        Create("backup", "Copy the gateway's data to a new folder. The service may be running.", Backups.WriteAsync);

    public static Command Restore() =>
        Create("restore", "Fill a stopped gateway that has no data from a backup.", Backups.RestoreAsync);

    private static Command Create(
        string name,
        string description,
        Func<GatewaySettings, string, Task<(int Studies, int Missing)>> copy
    )
    {
        Argument<string> folder = new("FOLDER");
        Option<string> config = Commands.Config();
        Command command = new(name, description) { folder, config };
        command.SetAction(
            async (parsed, _) =>
            {
                string path = UsageException.Unless(
                    () => Path.GetFullPath(parsed.GetRequiredValue(folder)),
                    "The folder is not a path"
                );
                (int studies, int missing) = await copy(SetupLoader.Load(parsed.GetValue(config)).Settings, path);
                Console.WriteLine($"Studies copied: {studies}.");
                if (missing > 0)
                    await Console.Error.WriteLineAsync(
                        $"Originals that should have been there and were not: {missing}. Their results are copied."
                    );
                return missing > 0 ? ExitCode.OurFailure : ExitCode.Done;
            }
        );
        return command;
    }
}
