using System.CommandLine;
using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Cli;

internal static class PluginsCommand
{
    public static Command Create()
    {
        Option<string> config = Commands.Config();
        Command list = new(
            "list",
            "Show the methods with their measurements and settings, and the plugins that were refused."
        )
        {
            config,
        };
        list.SetAction(parsed => List(SetupLoader.Load(parsed.GetValue(config)).Plugins));
        Argument<string> path = new("PATH") { Description = "The plugin's folder, or its assembly." };
        Command verify = new("verify", "Try a plugin on simulated recordings.") { path };
        verify.SetAction(parsed => Verify(parsed.GetRequiredValue(path)));
        return new("plugins", "Work with the method plugins.") { list, verify };
    }

    private static void Verify(string path)
    {
        if (!Path.Exists(path))
            throw new UsageException($"There is no plugin at {path}.");

        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        string folder = File.Exists(full) ? Path.GetDirectoryName(full)! : full;
        PluginCatalog plugin = new PluginCatalog().Load([folder], LoadAfterProbe);
        AnalysisPlan plan = AnalysisPlan.Default with { Rules = RiskRuleFiles.Combine(plugin, [], []) };
        int faults = 0;
        foreach ((string trial, string? fault) in Trials(plugin, plan, Path.GetFileName(folder)))
        {
            faults += fault is null ? 0 : 1;
            Console.WriteLine(fault is null ? $"ok    {trial}" : $"FAIL  {trial}: {TextReport.Printable(fault)}");
        }

        Console.WriteLine($"Its hash is {PluginFolders.Hash(folder)}");
        if (faults > 0)
            throw new UsageException($"Trials that the plugin failed: {faults}.");
    }

    private static IEnumerable<(string Name, string? Fault)> Trials(
        PluginCatalog plugin,
        AnalysisPlan plan,
        string name
    )
    {
        yield return ($"{name} loads", plugin.Refused is [var refused, ..] ? refused.Reason : null);
        foreach (LoadedMethod method in plugin.Methods)
        {
            foreach ((string trial, string? fault) in new PluginTrials(method, plan).Run())
                yield return ($"{method.Description.Id} {trial}", fault);
        }
    }

    // A plugin that ends or hangs the process that loads it is found out in another process first.
    private static IReadOnlyList<IMethod> LoadAfterProbe(string folder)
    {
        PluginProbe.Describe(folder, new());
        return PluginLoader.Load(folder);
    }

    private static void List(PluginCatalog plugins)
    {
        foreach (MethodDescription method in plugins.Methods.Select(method => method.Description))
        {
            Console.WriteLine($"{method.Id} {method.Version}: {method.Name}");
            foreach (Quantity quantity in method.Measurements)
                Console.WriteLine($"  measures {quantity.Name} [{quantity.Unit}]: {quantity.Title}");
            foreach (Setting setting in method.Settings)
                Console.WriteLine(
                    $"  setting {setting.Name} = {setting.Default} ({setting.Minimum} to {setting.Maximum}): {setting.Meaning}"
                );
        }

        foreach (RefusedPlugin refused in plugins.Refused)
            Console.WriteLine($"{refused.Name} was refused: {refused.Reason}");
    }
}
