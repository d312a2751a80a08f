using System.CommandLine;
using TwaGateway.Host.Composition;

namespace TwaGateway.Host.Cli;

internal static class ConfigCommand
{
    public static Command Create()
    {
        Option<string> config = Commands.Config();
        Command check = new("check", "Check the settings as 'serve' does, and start nothing.") { config };
        check.SetAction(parsed =>
        {
            SetupLoader.Load(parsed.GetValue(config));
            Console.WriteLine("The settings are valid.");
        });
        return new("config", "Work with the settings.") { check };
    }
}
