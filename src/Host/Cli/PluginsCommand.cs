using System.CommandLine;
using TwaGateway.Contracts;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Cli;

internal static class PluginsCommand
{
    public static Command Create()
    {
        Option<string> config = Commands.Config();
        Command list = new("list", "Show the methods with their measurements and settings, and the plugins that were refused.") { config };
        list.SetAction(parsed => List(Setup.Load(parsed.GetValue(config)).Plugins));
        return new("plugins", "Work with the method plugins.") { list };
    }

    private static void List(PluginCatalog plugins)
    {
        foreach (MethodDescription method in plugins.Methods.Select(method => method.Description))
        {
            Console.WriteLine($"{method.Id} {method.Version}: {method.Name}");
            foreach (Quantity quantity in method.Measurements)
                Console.WriteLine($"  measures {quantity.Name} [{quantity.Unit}]: {quantity.Title}");
            foreach (Setting setting in method.Settings)
                Console.WriteLine($"  setting {setting.Name} = {setting.Default} ({setting.Minimum} to {setting.Maximum}): {setting.Meaning}");
        }

        foreach (RefusedPlugin refused in plugins.Refused)
            Console.WriteLine($"{refused.Name} was refused: {refused.Reason}");
    }
}
