using System.CommandLine;
using TwaGateway.Host.Analysis;

namespace TwaGateway.Host.Cli;

/// <summary>What the service starts to analyse studies, and to try a plugin. It is no part of the public command line.</summary>
internal static class WorkerCommand
{
    public const string Name = "worker",
        Probe = "--probe";

    public static Command Create()
    {
        (Argument<string[]> folders, Option<bool> probe) = (new("PLUGIN"), new(Probe));
        Command command = new(Name) { folders, probe };
        command.Hidden = true;
        command.SetAction(parsed => WorkerLoop.Run(parsed.GetValue(folders) ?? [], parsed.GetValue(probe)));
        return command;
    }
}
