using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using TwaGateway.Host.Cli;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Analysis;

/// <summary>How a worker's run ended.</summary>
/// <param name="Running">The steps that had begun and not ended.</param>
internal sealed record WorkerOutcome(WorkerEvent What, string Text, IReadOnlyCollection<string> Running);

/// <summary>The service's handle on one worker process, which it holds to a deadline and a memory cap.</summary>
internal sealed class WorkerProcess : IDisposable
{
    private static readonly TimeSpan WatchPeriod = TimeSpan.FromMilliseconds(100);

    private readonly AnalysisSettings limits;
    private readonly TimeProvider time;
    private readonly Process process;

    public WorkerProcess(
        AnalysisSettings limits,
        string[] folders,
        string scratchDirectory,
        TimeProvider time,
        bool probe = false
    )
    {
        (this.limits, this.time, Folders) = (limits, time, folders);
        ProcessStartInfo start = Self();
        foreach (string argument in (string[])[WorkerCommand.Name, $"{WorkerCommand.Probe}={probe}", .. folders])
            start.ArgumentList.Add(argument);
        (start.RedirectStandardInput, start.RedirectStandardOutput, start.RedirectStandardError) = (true, true, true);
        start.StandardInputEncoding = start.StandardOutputEncoding = new UTF8Encoding(false);

        // The settings hold the EHR's secrets, which plugins have no use for.
        foreach (
            string key in start
                .Environment.Keys.Where(key => key.StartsWith("TWAGATEWAY_", StringComparison.OrdinalIgnoreCase))
                .ToArray()
        )
            start.Environment.Remove(key);
        start.Environment["DOTNET_GCHeapHardLimit"] = CapBytes.ToString("X", CultureInfo.InvariantCulture);
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        start.Environment["TMPDIR"] = start.Environment["TMP"] = scratchDirectory;
        process = Process.Start(start)!;

        // Read and dropped: a plugin's chatter must neither fill the pipe nor put a patient's data in the log.
        process.BeginErrorReadLine();
    }

    /// <summary>Those of the plugins that it has loaded.</summary>
    public string[] Folders { get; }

    public bool HasExited => process.HasExited;

    private long CapBytes => (long)limits.MemoryMegabytes << 20;

    /// <summary>Why loading a plugin would bring the service down or hang it; null if it would not.</summary>
    public static string? Probe(string folder, AnalysisSettings limits)
    {
        const int Seconds = 30;
        using WorkerProcess worker = new(limits, [folder], Path.GetTempPath(), TimeProvider.System, probe: true);
        Task<WorkerOutcome?> loading = worker.ReadOutcomeAsync([], CancellationToken.None);
        return !loading.Wait(TimeSpan.FromSeconds(Seconds)) ? $"It did not load within {Seconds} s."
            : loading.Result is null ? "It ended the process that loaded it."
            : null;
    }

    /// <summary>After a <see cref="WorkerEvent.Failed"/> outcome the worker is of no more use.</summary>
    public async Task<WorkerOutcome> RunAsync(WorkerRequest request, CancellationToken cancellation)
    {
        HashSet<string> running = [];
        using CancellationTokenSource finished = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Task<string?> watch = WatchAsync(finished.Token);
        WorkerOutcome? outcome;
        try
        {
            await process.StandardInput.WriteLineAsync(
                JsonSerializer.Serialize(request, WorkerProtocol.Default.WorkerRequest).AsMemory(),
                cancellation
            );
            outcome = await ReadOutcomeAsync(running, cancellation);
        }
        catch (IOException)
        {
            outcome = null;
        }
        finally
        {
            await finished.CancelAsync();
        }

        string? breach = await watch;
        return outcome ?? new(WorkerEvent.Failed, breach ?? "It ended the worker process.", running);
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    // The program's own launcher where there is one; else the runtime that is running this.
    private static ProcessStartInfo Self()
    {
        string assembly = typeof(WorkerProcess).Assembly.Location,
            launcher = Path.ChangeExtension(assembly, OperatingSystem.IsWindows() ? ".exe" : null);
        return Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? new(Environment.ProcessPath!, [assembly])
            : new(File.Exists(launcher) ? launcher : Environment.ProcessPath!);
    }

    private async Task<WorkerOutcome?> ReadOutcomeAsync(HashSet<string> running, CancellationToken cancellation)
    {
        while (await process.StandardOutput.ReadLineAsync(cancellation) is { } line)
        {
            switch (WorkerProtocol.Parse(line))
            {
                case (WorkerEvent.StepBegan, string step):
                    running.Add(step);
                    break;
                case (WorkerEvent.StepEnded, string step):
                    running.Remove(step);
                    break;
                case var (what, text):
                    return new(what, text, running);
            }
        }

        return null;
    }

    // The heap limit does not see native memory, so the process's size is watched as well. The runtime itself needs some.
    private async Task<string?> WatchAsync(CancellationToken finished)
    {
        const long RuntimeBytes = 200 << 20;
        long started = time.GetTimestamp();
        while (true)
        {
            await Task.Delay(WatchPeriod, time, finished).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (finished.IsCancellationRequested)
                return null;
            string? breach =
                time.GetElapsedTime(started).TotalSeconds > limits.DeadlineSeconds
                    ? $"It did not finish within {limits.DeadlineSeconds} s."
                : WorkingSet() > CapBytes + RuntimeBytes ? "It ran out of memory."
                : null;
            if (breach is null)
                continue;
            process.Kill(entireProcessTree: true);
            return breach;
        }
    }

    private long WorkingSet()
    {
        try
        {
            process.Refresh();
            return process.WorkingSet64;
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return 0;
        }
    }
}
