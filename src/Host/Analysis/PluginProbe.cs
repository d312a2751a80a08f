using System.Collections.Concurrent;
using System.Text.Json;
using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Analysis;

/// <summary>
/// Asks a worker process what a plugin declares. The service never loads a hospital's plugin itself, so a plugin
/// cannot bring it down, and one that is replaced leaves no code behind in it.
/// </summary>
internal static class PluginProbe
{
    private const int PatienceSeconds = 30;

    // By the plugin's name, the descriptions of its latest version. A plugin whose files are the same is not asked again.
    private static readonly ConcurrentDictionary<string, (string Hash, MethodDescription[] Methods)> Known = new();

    /// <summary>The plugin's methods, which can be described but not run.</summary>
    /// <exception cref="InvalidDataException">Why the plugin cannot be used.</exception>
    public static IReadOnlyList<IMethod> Describe(string folder, AnalysisSettings limits)
    {
        string name = Path.GetFileName(folder);
        string hash = PluginFolders.Hash(folder);
        if (!Known.TryGetValue(name, out (string Hash, MethodDescription[] Methods) known) || known.Hash != hash)
        {
            known = (hash, Ask(folder, limits));
            Known[name] = known;
        }

        return Array.ConvertAll(known.Methods, description => new DescribedMethod(description));
    }

    private static MethodDescription[] Ask(string folder, AnalysisSettings limits)
    {
        using WorkerProcess worker = new(limits, [folder], Path.GetTempPath(), TimeProvider.System, probe: true);
        Task<WorkerOutcome?> loading = worker.ReadProbeAsync();
        if (!loading.Wait(TimeSpan.FromSeconds(PatienceSeconds)))
            throw new InvalidDataException($"It did not load within {PatienceSeconds} s.");
        if (loading.Result is not { } outcome)
            throw new InvalidDataException("It ended the process that loaded it.");
        if (outcome.What != WorkerEvent.Done)
            throw new InvalidDataException(outcome.Text);

        return JsonSerializer.Deserialize(outcome.Text, WorkerProtocol.Default.MethodDescriptionArray)!;
    }

    private sealed class DescribedMethod(MethodDescription description) : IMethod
    {
        public MethodDescription Description => description;

        public MethodResult Analyze(
            Study study,
            IReadOnlyDictionary<string, double> settings,
            CancellationToken cancellation
        ) => throw new InvalidOperationException("This plugin runs only in a worker process.");
    }
}
