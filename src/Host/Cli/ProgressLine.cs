using System.Diagnostics;
using TwaGateway.Engine.Running;

namespace TwaGateway.Host.Cli;

/// <summary>A line on a terminal that shows how far an analysis is, once it has taken long enough to wonder.</summary>
internal sealed class ProgressLine(string path) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(400);

    private readonly long started = Stopwatch.GetTimestamp();
    private readonly Lock gate = new();
    private string shown = "";
    private int percent;

    public PipelineEvents Events => Console.IsErrorRedirected ? new() : new() { Progress = Show };

    public void Dispose()
    {
        if (shown.Length > 0)
            Console.Error.Write($"\r{new string(' ', shown.Length)}\r");
    }

    private void Show(double share)
    {
        lock (gate)
        {
            if ((int)(100 * share) <= percent || Stopwatch.GetElapsedTime(started) < Patience)
                return;
            percent = (int)(100 * share);
            shown = $"Analysing {Path.GetFileName(path)}: {percent}%";
            Console.Error.Write($"\r{shown}");
        }
    }
}
