using TwaGateway.Host.Analysis;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Service;
using Wolverine;
using Wolverine.EntityFrameworkCore;

namespace TwaGateway.Host.Storage;

/// <summary>Rows and the orders that follow from them, saved in one transaction: a study is never stored without its next step, nor the reverse.</summary>
internal sealed class WorkStore
{
    private readonly IDbContextOutbox outbox;
    private bool hasOrders;

    public WorkStore(GatewayDb db, IDbContextOutbox outbox)
    {
        (Db, this.outbox) = (db, outbox);
        outbox.Enroll(db);
    }

    public GatewayDb Db { get; }

    public AttemptRow Begin(string studyId, string? destination, TimeProvider time) =>
        Db.Attempts.Add(new() { StudyId = studyId, Destination = destination, StartedAt = time.GetUtcNow().UtcDateTime }).Entity;

    public ValueTask QueueAsync(StudyRow study, TimeSpan delay) => SendAsync(new AnalyseStudy(study.Id, study.Ticket, study.DurationSeconds), delay);

    public ValueTask QueueAsync(DeliveryRow delivery, TimeSpan delay, TimeProvider time)
    {
        delivery.NextAttemptAt = (time.GetUtcNow() + delay).UtcDateTime;
        return SendAsync(new DeliverResult(delivery.StudyId, delivery.Destination, delivery.Ticket), delay);
    }

    /// <summary>Once orders have been saved, this instance takes no more.</summary>
    public Task SaveAsync(CancellationToken cancellation) => hasOrders ? outbox.SaveChangesAndFlushMessagesAsync(cancellation) : Db.SaveChangesAsync(cancellation);

    private ValueTask SendAsync(IOrder order, TimeSpan delay)
    {
        hasOrders = true;
        return outbox.SendAsync(order, delay > TimeSpan.Zero ? new DeliveryOptions { ScheduleDelay = delay } : null);
    }
}
