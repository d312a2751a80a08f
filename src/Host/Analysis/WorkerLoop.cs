using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Analysis;

/// <summary>The worker process: analyses one study after another for the service that started it, and ends when that does.</summary>
internal static class WorkerLoop
{
    /// <param name="probe">Whether to say when the plugins have loaded.</param>
    public static void Run(string[] pluginFolders, bool probe)
    {
        using TextWriter output = TextWriter.Synchronized(
            new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false)) { AutoFlush = true }
        );
        Console.SetOut(TextWriter.Null);

        // Ctrl-C reaches the whole process group. The service decides when its workers stop.
        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
            signal.Cancel = true
        );
        using BlockingCollection<string> requests = [];
        new Thread(() => Listen(requests)) { IsBackground = true }.Start();

        Engine engine = new(new PluginCatalog().Load(pluginFolders));
        if (probe)
            output.WriteLine("\n" + WorkerProtocol.Line(WorkerEvent.Done, ""));
        EngineEvents events = new()
        {
            Step = (name, began) =>
                output.WriteLine(
                    "\n" + WorkerProtocol.Line(began ? WorkerEvent.StepBegan : WorkerEvent.StepEnded, name)
                ),
            StopWhenOutOfMemory = true,
        };
        foreach (string line in requests.GetConsumingEnumerable())
        {
            (WorkerEvent what, string text) = Analyze(
                engine,
                JsonSerializer.Deserialize(line, WorkerProtocol.Default.WorkerRequest)!,
                events
            );
            output.WriteLine("\n" + WorkerProtocol.Line(what, text));
            if (what == WorkerEvent.Failed)
                return;
        }
    }

    // The pipe closes however the service ends, even when it is killed. A plugin may be in the middle of anything, so nothing is waited for.
    private static void Listen(BlockingCollection<string> requests)
    {
        using StreamReader input = new(Console.OpenStandardInput(), Encoding.UTF8);
        while (input.ReadLine() is { } line)
            requests.Add(line);
        Process.GetCurrentProcess().Kill();
    }

    private static (WorkerEvent, string) Analyze(Engine engine, WorkerRequest request, EngineEvents events)
    {
        try
        {
            using EcgFile file = EcgFile.Open(request.Path, request.Plan.Limits, allowCompanions: false);
            return (
                WorkerEvent.Done,
                ReportJson.Write(engine.Analyze(file, Engine.Prepare(file, events), request.Plan, events))
            );
        }
        catch (InvalidStudyException error)
        {
            return (WorkerEvent.Rejected, error.Message);
        }
        catch (Exception error)
        {
            return (
                WorkerEvent.Failed,
                error.GetBaseException() is OutOfMemoryException
                    ? "It ran out of memory."
                    : $"It threw {error.GetType().Name}: {error.Message}"
            );
        }
    }
}
