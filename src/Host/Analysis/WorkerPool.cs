using System.Collections.Concurrent;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Analysis;

/// <summary>Keeps workers warm between studies, and finds which method to blame when one dies. The queues limit how many run at once.</summary>
internal sealed class WorkerPool(GatewaySettings settings, DataDirectory data, TimeProvider time) : IDisposable
{
    private readonly ConcurrentStack<WorkerProcess> idle = new();

    /// <summary>Analyses a study. A method that hangs, exhausts the memory or kills the process is reported as failed, and the others are run again without it.</summary>
    public async Task<WorkerOutcome> AnalyzeAsync(
        string path,
        AnalysisPlan plan,
        PluginSet plugins,
        CancellationToken cancellation
    )
    {
        while (true)
        {
            WorkerOutcome outcome = await RunAsync(new(path, plan), plugins, cancellation);
            string[] suspects =
            [
                .. outcome.Running.Where(step => step != Pipeline.SummaryStep && !plan.Failed.ContainsKey(step)),
            ];
            if (outcome.What != WorkerEvent.Failed || suspects.Length == 0)
                return outcome;

            // A worker can die for reasons of its own, so a method is blamed only for what happens again with it alone.
            plan = plan.OneAtATime
                ? plan with
                {
                    Failed = new Dictionary<string, string>(plan.Failed) { [suspects[0]] = outcome.Text },
                }
                : plan with
                {
                    OneAtATime = true,
                };
        }
    }

    public void Dispose()
    {
        while (idle.TryPop(out WorkerProcess? worker))
            worker.Dispose();
    }

    private async Task<WorkerOutcome> RunAsync(WorkerRequest request, PluginSet plugins, CancellationToken cancellation)
    {
        WorkerProcess? worker;
        while (idle.TryPop(out worker) && (worker.HasExited || !worker.Folders.SequenceEqual(plugins.Folders)))
            worker.Dispose();
        worker ??= new(settings.Analysis, plugins.Folders, data.Scratch, time);
        WorkerOutcome? outcome = null;
        try
        {
            return outcome = await worker.RunAsync(request, cancellation);
        }
        finally
        {
            if (outcome is { What: not WorkerEvent.Failed })
                idle.Push(worker);
            else
                worker.Dispose();
        }
    }
}
