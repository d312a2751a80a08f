using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Engine;

/// <summary>Measures T-wave alternans in ECG files. Make one and keep it: it may analyse several files at once.</summary>
public sealed class Analyzer
{
    // A plugin's code stays in the process once it is loaded, so every analyzer shares the built-in ones.
    private static readonly Lazy<PluginCatalog> BuiltInPlugins = new(() =>
        new PluginCatalog().Load(PluginFolders.BuiltIn)
    );

    private readonly PluginCatalog plugins;
    private readonly AnalysisPlan plan;

    /// <summary>Loads the methods and the risk rules.</summary>
    /// <exception cref="ArgumentException">The options have errors. The message lists them all.</exception>
    public Analyzer(AnalyzerOptions? options = null)
    {
        options ??= new();
        plugins = BuiltInPlugins.Value.Only(PluginFolders.BuiltIn).Load(PluginFolders.Own(options.PluginDirectory));

        List<string> errors = [];
        RiskRule[] ownRules = options.RiskRulesFile is null ? [] : RiskRuleFiles.Read(options.RiskRulesFile, errors);
        plan = AnalysisPlan.Default with
        {
            Methods = options.Methods,
            Settings = options.MethodSettings,
            Rules = RiskRuleFiles.Combine(plugins, ownRules, errors),
            TimeZone = options.TimeZone,
            Limits = options.Limits,
        };

        errors.AddRange(RiskRuleFiles.Faults(options.RiskRulesFile, ownRules, plugins));
        errors.AddRange(Faults(options));
        if (errors.Count > 0)
            throw new ArgumentException(string.Join(Environment.NewLine, errors), nameof(options));
    }

    /// <summary>Every method that is loaded, with its measurements and settings.</summary>
    public IReadOnlyList<MethodDescription> Methods => [.. plugins.Methods.Select(method => method.Description)];

    /// <summary>Analyses a file in any supported format.</summary>
    /// <param name="path">The file. For WFDB, the header.</param>
    /// <param name="progress">Hears the share that is done, from any thread.</param>
    /// <exception cref="InvalidStudyException">The file is not an ECG that can be analysed.</exception>
    public StudyReport Analyze(string path, IProgress<double>? progress = null)
    {
        using EcgFile file = EcgFile.Open(path, plan.Limits);
        PipelineEvents events = new() { Progress = share => progress?.Report(share) };
        Study study = Pipeline.Prepare(file, events);
        return new Pipeline(plugins).Analyze(file, study, plan, events) with { File = path };
    }

    private IEnumerable<string> Faults(AnalyzerOptions options)
    {
        if (options.PluginDirectory is { } directory && !Directory.Exists(directory))
            yield return $"{nameof(options.PluginDirectory)}: there is no folder {directory}.";

        foreach (RefusedPlugin plugin in plugins.Refused)
            yield return $"The plugin {plugin.Name} was refused: {plugin.Reason}";

        foreach (string id in options.Methods?.Where(id => plugins.Find(id) is null) ?? [])
            yield return $"{nameof(options.Methods)}: there is no method '{id}'.";

        foreach (string error in MethodSettings.Errors(nameof(options.MethodSettings), options.MethodSettings, plugins))
            yield return error;

        if (options.TimeZone is { } zone && !TimeZoneInfo.TryFindSystemTimeZoneById(zone, out _))
            yield return $"{nameof(options.TimeZone)}: '{zone}' is not a time zone of this system.";
    }
}
