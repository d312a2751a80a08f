using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Delivery;
using Wolverine;
using Wolverine.EntityFrameworkCore;

namespace TwaGateway.Host.Storage;

/// <summary>Rows and the orders that follow from them, saved in one transaction: a study is never stored without its next step, nor the reverse.</summary>
internal sealed class WorkStore(GatewayDb db, IDbContextOutbox outbox, TimeProvider time)
{
    // Kept until the save, so that the database is locked only for as long as it is written.
    private readonly List<(IOrder Order, TimeSpan Delay)> orders = [];

    public GatewayDb Db => db;

    public DateTime Now => time.GetUtcNow().UtcDateTime;

    public AttemptRow Begin(string studyId, string? destination) =>
        db
            .Attempts.Add(
                new()
                {
                    StudyId = studyId,
                    Destination = destination,
                    StartedAt = Now,
                }
            )
            .Entity;

    public void Queue(StudyRow study, TimeSpan delay)
    {
        study.DueAt = Now + delay;
        orders.Add((new AnalyseStudy(study.Id, study.Ticket, study.DurationSeconds), delay));
    }

    public void Queue(DeliveryRow delivery, TimeSpan delay)
    {
        delivery.NextAttemptAt = Now + delay;
        orders.Add((new DeliverResult(delivery.StudyId, delivery.Destination, delivery.Ticket), delay));
    }

    /// <summary>Starts a delivery afresh, now. Whatever order for it is waiting becomes void.</summary>
    public void Restart(DeliveryRow delivery)
    {
        (delivery.State, delivery.Reason, delivery.Failures, delivery.Since) = (DeliveryState.Pending, null, 0, Now);
        delivery.Ticket++;
        Queue(delivery, TimeSpan.Zero);
    }

    /// <summary>Writes in the audit trail, now.</summary>
    public Task NoteAsync(
        System.Security.Claims.ClaimsPrincipal user,
        string action,
        string? studyId,
        string? detail = null
    )
    {
        db.Audit.Add(
            new()
            {
                At = Now,
                Who = user.Identity!.Name!,
                Action = action,
                StudyId = studyId,
                Detail = detail,
            }
        );
        return SaveAsync(CancellationToken.None);
    }

    /// <summary>Once orders have been saved, this instance takes no more.</summary>
    public async Task SaveAsync(CancellationToken cancellation)
    {
        if (orders.Count == 0)
        {
            await db.SaveChangesAsync(cancellation);
            return;
        }

        outbox.Enroll(db);
        foreach ((IOrder order, TimeSpan delay) in orders)
            await outbox.SendAsync(order, delay > TimeSpan.Zero ? new DeliveryOptions { ScheduleDelay = delay } : null);
        await outbox.SaveChangesAndFlushMessagesAsync(cancellation);
    }
}

/// <summary>Changes that are made from outside the queue, and so may meet a step that is changing the same rows.</summary>
internal sealed class Work(IServiceScopeFactory scopes)
{
    private const int MostTries = 5;

    /// <summary>Makes a change and saves it; and again, from what is then stored, if another change came first. It is not cancellable, since it is short.</summary>
    public async Task<T> ChangeAsync<T>(Func<WorkStore, Task<T>> change)
    {
        for (int tries = 1; ; tries++)
        {
            await using AsyncServiceScope scope = scopes.CreateAsyncScope();
            WorkStore store = scope.ServiceProvider.GetRequiredService<WorkStore>();
            try
            {
                T result = await change(store);
                await store.SaveAsync(CancellationToken.None);
                return result;
            }
            catch (DbUpdateException) when (tries < MostTries)
            {
                // A ticket moved on, or the same row was inserted meanwhile.
            }
        }
    }

    public Task ChangeAsync(Func<WorkStore, Task> change) =>
        ChangeAsync(async store =>
        {
            await change(store);
            return true;
        });
}
