using System.CommandLine;
using TwaGateway.Host.Analysis;

namespace TwaGateway.Host.Cli;

/// <summary>What the service starts to analyse studies, and to try a plugin. It is no part of the public command line.</summary>
internal static class WorkerCommand
{
    public static Command Create()
    {
        Argument<string[]> folders = new("PLUGIN");
        Option<bool> probe = new(WorkerProtocol.ProbeFlag);
        Command command = new(WorkerProtocol.Command) { folders, probe };
        command.Hidden = true;
        command.SetAction(parsed => WorkerLoop.Run(parsed.GetValue(folders) ?? [], parsed.GetValue(probe)));
        return command;
    }
}
