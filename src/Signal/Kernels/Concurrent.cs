using System.Runtime.ExceptionServices;

namespace TwaGateway.Signal.Kernels;

public static class Concurrent
{
    /// <summary>Runs the steps on all cores. A failure reaches the caller as what it is, not wrapped in another exception.</summary>
    public static void For(int count, Action<int> step, CancellationToken cancellation)
    {
        try
        {
            Parallel.For(
                0,
                count,
                new() { CancellationToken = cancellation, MaxDegreeOfParallelism = Environment.ProcessorCount },
                step
            );
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerExceptions[0]);
        }
    }
}
