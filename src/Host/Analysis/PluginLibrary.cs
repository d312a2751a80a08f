using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Analysis;

/// <summary>The plugins as they were at one moment, with the risk rules that go with them. Their files never change.</summary>
internal sealed record PluginSet(PluginCatalog Catalog, IReadOnlyList<RiskRule> Rules)
{
    public string[] Folders { get; } = Catalog.Folders();
}

/// <summary>Follows the hospital's plugin directory while the service runs. A study keeps the set that it began with.</summary>
internal sealed partial class PluginLibrary(
    Setup setup,
    DataDirectory data,
    TimeProvider time,
    ILogger<PluginLibrary> log
) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    private volatile PluginSet? current;
    private string? loaded;

    public PluginSet Current => current ?? throw new InvalidOperationException("The plugins have not been loaded.");

    private string[] Own => PluginFolders.Own(setup.Settings.Analysis.PluginDirectory);

    public void Load()
    {
        (loaded, string[] own) = (Stamp(), Own);
        PluginCatalog catalog = setup.Settings.Analysis.PluginDirectory is null
            ? setup.Plugins
            : new PluginCatalog().Load(PluginFolders.BuiltIn);
        foreach (string folder in own)
        {
            try
            {
                string copy = PluginFolders.Copy(folder, data.PluginCopies);
                catalog.Load([copy], _ => Setup.Open(copy, setup.Settings.Analysis, probe: true));
                if (Conflicts(catalog, copy).FirstOrDefault() is { } conflict)
                    catalog.Refuse(copy, conflict);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                catalog.Refuse(folder, error.Message);
            }
        }

        IReadOnlyList<RiskRule> rules = setup.Settings.Analysis.PluginDirectory is null
            ? setup.Plan.Rules
            : RiskRuleFiles.Combine(catalog, setup.HospitalRules, []);
        current = new(catalog, rules);
        foreach (RefusedPlugin plugin in catalog.Refused)
            Refused(plugin.Name, plugin.Reason);
        string methods = string.Join(
            ", ",
            catalog.Methods.Select(method => $"{method.Description.Id} {method.Description.Version}")
        );
        Loaded(methods);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using PeriodicTimer timer = new(Period, time);
        for (
            string? last = loaded;
            setup.Settings.Analysis.PluginDirectory is not null && await timer.WaitForNextTickAsync(stoppingToken);

        )
        {
            // Only once two looks agree, since a copy takes a moment.
            (string? before, last) = (last, Stamp());
            if (last is not null && last == before && last != loaded)
                Load();
        }
    }

    private string? Stamp()
    {
        try
        {
            return string.Join('\n', Own.Select(PluginFolders.Stamp));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    // A new version may no longer have a setting or a measurement that the hospital relies on.
    private IEnumerable<string> Conflicts(PluginCatalog catalog, string folder)
    {
        bool IsItsOwn(string id) => catalog.Find(id)?.Folder == folder;
        return setup
            .Settings.Routes.Select((route, i) => (Key: $"Routes:{i}:Settings", Values: route.Settings))
            .Prepend((Key: "Methods", Values: setup.Settings.Methods))
            .SelectMany(given =>
                MethodSettings.Errors(
                    given.Key,
                    given.Values.Where(method => IsItsOwn(method.Key)).ToDictionary(),
                    catalog
                )
            )
            .Concat(
                RiskRuleFiles.Faults(
                    setup.Settings.Analysis.RiskRules,
                    [.. setup.HospitalRules.Where(rule => IsItsOwn(rule.Method))],
                    catalog
                )
            );
    }

    [LoggerMessage(LogLevel.Information, "The methods are: {Methods}")]
    private partial void Loaded(string methods);

    [LoggerMessage(LogLevel.Error, "The plugin {Plugin} was refused: {Reason}")]
    private partial void Refused(string plugin, string reason);
}
