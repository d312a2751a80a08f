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

    // One entry for each analysis that is running.
    private readonly List<PluginSet> borrowed = [];
    private volatile PluginSet? current;
    private string? loadedStamp;

    public PluginSet Current => current ?? throw new InvalidOperationException("The plugins have not been loaded.");

    private AnalysisSettings Analysis => setup.Settings.Analysis;

    /// <summary>Does some work with the current set, whose files stay until the work ends.</summary>
    public async Task<T> UseAsync<T>(Func<PluginSet, Task<T>> work)
    {
        PluginSet plugins;
        lock (borrowed)
        {
            plugins = Current;
            borrowed.Add(plugins);
        }

        try
        {
            return await work(plugins);
        }
        finally
        {
            lock (borrowed)
                borrowed.Remove(plugins);
        }
    }

    public void Load()
    {
        loadedStamp = Stamp();
        PluginCatalog catalog = setup.Plugins.Only(PluginFolders.BuiltIn);
        foreach (string folder in PluginFolders.Own(Analysis.PluginDirectory))
            Add(folder, catalog);

        current = new(catalog, RiskRuleFiles.Combine(catalog, setup.HospitalRules, errors: []));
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
        if (Analysis.PluginDirectory is null)
            return;

        using PeriodicTimer timer = new(Period, time);
        string? previous = loadedStamp;
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            // A copy into the directory takes a moment, so a change counts only once two looks agree.
            string? stamp = Stamp();
            bool hasSettled = stamp is not null && stamp == previous;
            if (hasSettled && stamp != loadedStamp)
                Load();
            previous = stamp;
            RemoveUnusedCopies();
        }
    }

    private void Add(string folder, PluginCatalog catalog)
    {
        try
        {
            string copy = PluginFolders.Copy(folder, data.PluginCopies);
            PluginFolders.RequirePinned(copy, Analysis.PinnedPlugins);
            catalog.Load([copy], _ => PluginProbe.Describe(copy, Analysis));
            if (Conflicts(catalog, copy).FirstOrDefault() is { } conflict)
                catalog.Refuse(copy, conflict);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            catalog.Refuse(folder, error.Message);
        }
    }

    private void RemoveUnusedCopies()
    {
        if (!Directory.Exists(data.PluginCopies))
            return;

        string?[] inUse;
        lock (borrowed)
            inUse = [.. borrowed.Append(Current).SelectMany(set => set.Folders).Select(Path.GetDirectoryName)];
        try
        {
            foreach (string? unused in Directory.GetDirectories(data.PluginCopies).Except(inUse))
                Directory.Delete(unused!, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // On Windows an idle worker keeps its files open. They are removed once it has been replaced.
        }
    }

    /// <summary>Null while the directory cannot be read.</summary>
    private string? Stamp()
    {
        try
        {
            return string.Join('\n', PluginFolders.Own(Analysis.PluginDirectory).Select(PluginFolders.Stamp));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    // A new version may no longer have a setting or a measurement that the hospital relies on.
    private List<string> Conflicts(PluginCatalog catalog, string folder)
    {
        bool IsItsOwn(string methodId) => catalog.Find(methodId)?.Folder == folder;
        IEnumerable<string> Errors(string key, Dictionary<string, Dictionary<string, double>> given) =>
            MethodSettings.Errors(key, given.Where(method => IsItsOwn(method.Key)).ToDictionary(), catalog);

        List<string> conflicts = [.. Errors("Methods", setup.Settings.Methods)];
        foreach ((int i, RouteSettings route) in setup.Settings.Routes.Index())
            conflicts.AddRange(Errors($"Routes:{i}:Settings", route.Settings));

        RiskRule[] rules = [.. setup.HospitalRules.Where(rule => IsItsOwn(rule.Method))];
        conflicts.AddRange(RiskRuleFiles.Faults(Analysis.RiskRules, rules, catalog));
        return conflicts;
    }

    [LoggerMessage(LogLevel.Information, "The methods are: {Methods}")]
    private partial void Loaded(string methods);

    [LoggerMessage(LogLevel.Error, "The plugin {Plugin} was refused: {Reason}")]
    private partial void Refused(string plugin, string reason);
}
