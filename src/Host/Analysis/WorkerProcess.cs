using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Analysis;

/// <summary>How a worker's run ended.</summary>
/// <param name="Running">The steps that had begun and not ended.</param>
internal sealed record WorkerOutcome(WorkerEvent What, string Text, IReadOnlyCollection<string> Running)
{
    /// <summary>The type and the stack of the exception behind a failure, if there was one.</summary>
    public string? Stack { get; init; }
}

/// <summary>The service's handle on one worker process, which it holds to a deadline and a memory cap.</summary>
internal sealed class WorkerProcess : IDisposable
{
    // What the .NET runtime itself may take beside the heap. Our choice, with room to spare.
    private const long RuntimeBytes = 200 << 20;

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
        this.limits = limits;
        this.time = time;
        Folders = folders;

        ProcessStartInfo start = Self();
        foreach (
            string argument in (string[])[WorkerProtocol.Command, $"{WorkerProtocol.ProbeFlag}={probe}", .. folders]
        )
            start.ArgumentList.Add(argument);
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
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

    /// <summary>What a probing worker says of its plugin; null if the process ends first.</summary>
    public Task<WorkerOutcome?> ReadProbeAsync() => ReadOutcomeAsync([], CancellationToken.None);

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
        string assembly = typeof(WorkerProcess).Assembly.Location;
        if (Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet")
            return new(Environment.ProcessPath!, [assembly]);

        string launcher = Path.ChangeExtension(assembly, OperatingSystem.IsWindows() ? ".exe" : null);
        return new(File.Exists(launcher) ? launcher : Environment.ProcessPath!);
    }

    private async Task<WorkerOutcome?> ReadOutcomeAsync(HashSet<string> running, CancellationToken cancellation)
    {
        string? fault = null;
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
                case (WorkerEvent.Fault, string stack):
                    fault = stack;
                    break;
                case var (what, text):
                    return new(what, text, running) { Stack = fault };
            }
        }

        return null;
    }

    private async Task<string?> WatchAsync(CancellationToken finished)
    {
        long started = time.GetTimestamp();
        while (true)
        {
            await Task.Delay(WatchPeriod, time, finished).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (finished.IsCancellationRequested)
                return null;
            if (Breach(time.GetElapsedTime(started)) is not { } breach)
                continue;
            process.Kill(entireProcessTree: true);
            return breach;
        }
    }

    private string? Breach(TimeSpan elapsed)
    {
        if (elapsed.TotalSeconds > limits.DeadlineSeconds)
            return $"It did not finish within {limits.DeadlineSeconds} s.";

        // The heap limit does not see native memory, so the size of the process is watched as well.
        if (WorkingSet() > CapBytes + RuntimeBytes)
            return "It ran out of memory.";

        return null;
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
