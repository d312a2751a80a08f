using TwaGateway.Host.Casework;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using Wolverine.Runtime;
using Wolverine.Runtime.Handlers;

namespace TwaGateway.Host.Composition;

/// <summary>Hands each job from the queue to its step, and keeps at it until the step has run to its end.</summary>
internal sealed partial class JobHandler<TJob> : MessageHandler<TJob>
{
    // The wait stops growing at 8 s, so that work goes on soon after the database is back.
    private const int MostDoublings = 3;

    protected override async Task HandleAsync(TJob message, MessageContext context, CancellationToken cancellation)
    {
        ILogger log = context.Runtime.LoggerFactory.CreateLogger(typeof(Queues));
        for (int failures = 0; ; failures++)
        {
            try
            {
                await using AsyncServiceScope scope = context.Runtime.Services.CreateAsyncScope();
                await scope.ServiceProvider.GetRequiredService<IStep<TJob>>().RunAsync(message, cancellation);
                return;
            }
            catch (Exception error) when (StorageFailure.Is(error))
            {
                // While the database is away the queue could not write down a retry either, so the job waits here.
                if (failures == 0)
                    Waits(log, StorageFailure.Describe(error));
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                // The queue tries it again, and logs what is thrown. The exception's own message must not get there.
                throw new InvalidOperationException($"A step failed, and will be tried again: {FaultText.Of(error)}");
            }

            await Task.Delay(Backoff.After(Math.Min(failures, MostDoublings)), cancellation);
        }
    }

    [LoggerMessage(LogLevel.Error, "A step waits for the disk or the database: {Cause}")]
    private static partial void Waits(ILogger log, string cause);
}
