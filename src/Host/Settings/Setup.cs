using System.Text.Json;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Analysis;

namespace TwaGateway.Host.Settings;

/// <summary>The settings, the plugins and the risk rules, checked against each other.</summary>
internal sealed record Setup(
    GatewaySettings Settings,
    IConfiguration? Logging,
    PluginCatalog Plugins,
    AnalysisPlan Plan,
    IReadOnlyList<RiskRule> HospitalRules
)
{
    private const string Prefix = "TWAGATEWAY_",
        LoggingKey = "Logging";

    private static string UsualFile => Path.Combine(AppContext.BaseDirectory, "twagateway.json");

    /// <summary>False when every setting has its default.</summary>
    public static bool HasSettings(string? file) =>
        file is not null
        || File.Exists(UsualFile)
        || Environment
            .GetEnvironmentVariables()
            .Keys.Cast<string>()
            .Any(key => key.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase));

    /// <summary>Reads the file, or else <c>twagateway.json</c> beside the program if there is one, and then the environment.</summary>
    /// <exception cref="UsageException">With every error, one on each line.</exception>
    /// <param name="forService">Whether each of the hospital's plugins is first tried in another process, and its files are left free.</param>
    public static Setup Load(string? file, bool forService = false)
    {
        file =
            file is not null ? UsageException.Unless(() => Path.GetFullPath(file), "The settings file cannot be read")
            : File.Exists(UsualFile) ? UsualFile
            : null;
        GatewaySettings settings = new();
        List<string> errors = [];

        // The file commands mostly run with no settings, and then start sooner without the configuration system.
        IConfiguration? logging = HasSettings(file) ? Read(file, settings, errors) : null;
        SettingsBinder.ResolvePaths(
            settings,
            file is null ? Environment.CurrentDirectory : Path.GetDirectoryName(file)!
        );
        AnalysisSettings analysis = settings.Analysis;
        PluginCatalog plugins = new PluginCatalog()
            .Load(PluginFolders.BuiltIn)
            .Load(PluginFolders.Own(analysis.PluginDirectory), folder => Open(folder, analysis, probe: forService));
        RiskRule[] hospital = analysis.RiskRules is null ? [] : RiskRuleFiles.Read(analysis.RiskRules, errors);
        AnalysisPlan plan = AnalysisPlan.Default with
        {
            Settings = settings.Methods,
            Rules = RiskRuleFiles.Combine(plugins, hospital, errors),
            RequireSummary = settings.Analysis.RequireSummary,
            TimeZone = settings.TimeZone,
            Limits = settings.Limits.ForReading(),
        };
        if (logging is not null)
            new SettingsCheck(settings, errors).Run(plugins, plan.Rules, hospital);

        // A setting for a plugin that was refused is an error whose cause lies there.
        if (errors.Count > 0)
            errors.AddRange(plugins.Refused.Select(plugin => $"The plugin {plugin.Name} was refused: {plugin.Reason}"));
        return errors.Count == 0
            ? new(settings, logging, plugins, plan, hospital)
            : throw new UsageException($"The settings have errors:\n  {string.Join("\n  ", errors)}");
    }

    /// <summary>Loads one of the hospital's plugins, or throws the reason why it must not be.</summary>
    public static IReadOnlyList<Contracts.IMethod> Open(string folder, AnalysisSettings settings, bool probe)
    {
        PluginFolders.RequirePinned(folder, settings.PinnedPlugins);
        return probe ? PluginProbe.Describe(folder, settings) : PluginLoader.Load(folder);
    }

    private static IConfigurationSection Read(string? file, GatewaySettings settings, List<string> errors)
    {
        ConfigurationBuilder builder = new();
        if (file is not null)
            builder.AddJsonStream(UsageException.Unless(() => File.OpenRead(file), "The settings file cannot be read"));
        IConfigurationRoot root;
        try
        {
            root = builder.AddEnvironmentVariables(Prefix).Build();
        }
        catch (Exception error) when (error is JsonException or FormatException)
        {
            throw new UsageException($"{file} is not valid JSON: {error.Message}");
        }

        new SettingsBinder(errors).Fill(
            settings,
            root.GetChildren().Where(section => !section.Key.Equals(LoggingKey, StringComparison.OrdinalIgnoreCase))
        );
        return root.GetSection(LoggingKey);
    }
}
