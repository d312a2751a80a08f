using System.CommandLine;
using TwaGateway.Host.Analysis;

namespace TwaGateway.Host.Cli;

/// <summary>What the service starts to analyse studies. It is no part of the public command line.</summary>
internal static class WorkerCommand
{
    public const string Name = "worker";

    public static Command Create()
    {
        Argument<string[]> directories = new("PLUGINS");
        Command command = new(Name) { directories };
        command.Hidden = true;
        command.SetAction(parsed => WorkerLoop.Run(parsed.GetRequiredValue(directories)));
        return command;
    }
}
