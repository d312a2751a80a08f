using TwaGateway.Host.Casework;
using TwaGateway.Host.Storage;
using Wolverine;
using Wolverine.EntityFrameworkCore;

namespace TwaGateway.Host.Composition;

/// <summary>Adds jobs through Wolverine's outbox. An instance saves once.</summary>
internal sealed class OutboxQueue(IDbContextOutbox outbox) : IJobQueue
{
    public async Task SaveAsync(GatewayDb db, IReadOnlyList<(IJob Job, TimeSpan Delay)> jobs)
    {
        outbox.Enroll(db);
        foreach ((IJob job, TimeSpan delay) in jobs)
            await outbox.SendAsync(job, delay > TimeSpan.Zero ? new DeliveryOptions { ScheduleDelay = delay } : null);
        await outbox.SaveChangesAndFlushMessagesAsync();
    }
}
