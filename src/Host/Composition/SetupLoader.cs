using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Composition;

/// <summary>Reads the settings, loads the plugins and the risk rules, and checks them against each other.</summary>
internal static class SetupLoader
{
    private const string LoggingKey = "Logging";

    /// <param name="forService">Whether the hospital's plugins are only described, since workers will run them.</param>
    /// <exception cref="UsageException">With every error, one on each line.</exception>
    public static Setup Load(string? file, bool forService = false)
    {
        file = SettingsFile.Locate(file);
        GatewaySettings settings = new();
        List<string> errors = [];

        // The file commands mostly run with no settings, and then start sooner without the configuration system.
        bool hasSettings = SettingsFile.HasSettings(file);
        IConfiguration? logging = hasSettings ? Bind(file, settings, errors) : null;
        SettingsBinder.ResolvePaths(
            settings,
            file is null ? Environment.CurrentDirectory : Path.GetDirectoryName(file)!
        );

        AnalysisSettings analysis = settings.Analysis;
        PluginCatalog plugins = new PluginCatalog().Load(PluginFolders.BuiltIn);
        plugins.Load(PluginFolders.Own(analysis.PluginDirectory), folder => Open(folder, analysis, forService));
        RiskRule[] hospitalRules = analysis.RiskRules is null ? [] : RiskRuleFiles.Read(analysis.RiskRules, errors);
        AnalysisPlan plan = AnalysisPlan.Default with
        {
            Settings = settings.Methods,
            Rules = RiskRuleFiles.Combine(plugins, hospitalRules, errors),
            RequireSummary = analysis.RequireSummary,
            TimeZone = settings.TimeZone,
            Limits = settings.Channels.Over(settings.Limits.ForReading()),
        };
        if (hasSettings)
            new SettingsCheck(settings, new(errors)).Run(plugins, plan.Rules, hospitalRules);
        if (errors.Count == 0)
            return new(settings, logging, plugins, plan, hospitalRules);

        // A setting for a plugin that was refused is an error whose cause lies there.
        errors.AddRange(plugins.Refused.Select(plugin => $"The plugin {plugin.Name} was refused: {plugin.Reason}"));
        throw new UsageException($"The settings have errors:\n  {string.Join("\n  ", errors)}");
    }

    private static IReadOnlyList<IMethod> Open(string folder, AnalysisSettings settings, bool describeOnly)
    {
        PluginFolders.RequirePinned(folder, settings.PinnedPlugins);
        return describeOnly ? PluginProbe.Describe(folder, settings) : PluginLoader.Load(folder);
    }

    /// <summary>Fills the settings, and returns the logging section, which the framework reads for itself.</summary>
    private static IConfigurationSection Bind(string? file, GatewaySettings settings, List<string> errors)
    {
        IConfigurationRoot root = SettingsFile.Read(file);
        IEnumerable<IConfigurationSection> ours = root.GetChildren()
            .Where(section => !section.Key.Equals(LoggingKey, StringComparison.OrdinalIgnoreCase));
        new SettingsBinder(errors).Fill(settings, ours);
        return root.GetSection(LoggingKey);
    }
}
