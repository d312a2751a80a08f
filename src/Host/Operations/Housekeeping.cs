using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Operations;

/// <summary>The chores, at start and then every few minutes. Any number of nodes may do them at once.</summary>
internal sealed partial class Housekeeping(
    Work work,
    Arrivals arrivals,
    DataDirectory data,
    GatewaySettings settings,
    TimeProvider time,
    ILogger<Housekeeping> log
) : BackgroundService
{
    private const int Batch = 200;

    private static readonly TimeSpan Period = TimeSpan.FromMinutes(5),
        Overdue = TimeSpan.FromMinutes(15);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using PeriodicTimer timer = new(Period, time);
        bool starting = true;
        do
        {
            try
            {
                while (await work.ChangeAsync(QueueRestoredAsync))
                    stoppingToken.ThrowIfCancellationRequested();
                await work.ChangeAsync(store => RepeatOverdueAsync(store, starting));
                data.ClearAfterDeadNodes();
                await arrivals.ClearAsync();
                while (await work.ChangeAsync(MarkOldOriginalsAsync) | await work.ChangeAsync(RemoveMarkedAsync))
                    stoppingToken.ThrowIfCancellationRequested();
                starting = false;
            }
            catch (Exception error) when (StudyIntake.IsStorageFailure(error))
            {
                Postponed(error.GetBaseException().Message);
            }
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    // A restored gateway has rows with no due time, and no orders for them.
    private static async Task<bool> QueueRestoredAsync(WorkStore store)
    {
        List<StudyRow> studies = await store
            .Db.Studies.Where(row => row.State == StudyState.Queued && row.DueAt == null)
            .OrderBy(row => row.ReceivedAt)
            .Take(Batch)
            .ToListAsync();
        List<DeliveryRow> deliveries = await store
            .Db.Deliveries.Where(row => row.State == DeliveryState.Pending && row.NextAttemptAt == null)
            .OrderBy(row => row.Since)
            .Take(Batch)
            .ToListAsync();
        studies.ForEach(study => store.Queue(study, TimeSpan.Zero));
        deliveries.ForEach(delivery => store.Queue(delivery, TimeSpan.Zero));
        return studies.Count + deliveries.Count > 0;
    }

    // Should the queue ever mislay an order, its row still says that it is due. Where the order was only slow, the second
    // finds its ticket used. An order for a destination that has left the settings waits in a queue that no one reads.
    private async Task RepeatOverdueAsync(WorkStore store, bool starting)
    {
        DateTime limit = store.Now - Overdue;
        string[] destinations = [.. settings.DestinationNames()];
        foreach (
            StudyRow study in await store
                .Db.Studies.AsNoTracking()
                .Where(row => row.State == StudyState.Queued && row.DueAt < limit)
                .OrderBy(row => row.DueAt)
                .Take(Batch)
                .ToListAsync()
        )
            store.Queue(study, TimeSpan.Zero);
        foreach (
            DeliveryRow delivery in await store
                .Db.Deliveries.AsNoTracking()
                .Where(row =>
                    row.NextAttemptAt < limit
                    || starting && row.NextAttemptAt != null && !destinations.Contains(row.Destination)
                )
                .OrderBy(row => row.NextAttemptAt)
                .Take(Batch)
                .ToListAsync()
        )
        {
            store.Queue(delivery, TimeSpan.Zero);
        }
    }

    // The row is marked before the file goes, under its ticket, so that a reanalysis either comes first or is refused.
    private async Task<bool> MarkOldOriginalsAsync(WorkStore store)
    {
        if (settings.Retention.OriginalDays is not { } days)
            return false;
        (GatewayDb db, DateTime limit) = (store.Db, store.Now.AddDays(-days));
        List<StudyRow> old = await db
            .Studies.Where(row =>
                row.Original == OriginalState.Kept
                && row.KeptSince < limit
                && (
                    row.State == StudyState.Analysed
                    || row.State == StudyState.TooShort
                    || row.State == StudyState.Dismissed
                )
            )
            .Where(row =>
                !db.Deliveries.Any(delivery =>
                    delivery.StudyId == row.Id
                    && (delivery.State == DeliveryState.Pending || delivery.State == DeliveryState.Held)
                )
            )
            .OrderBy(row => row.KeptSince)
            .Take(Batch)
            .ToListAsync();
        old.ForEach(study => (study.Original, study.Ticket) = (OriginalState.Removing, study.Ticket + 1));
        return old.Count > 0;
    }

    private async Task<bool> RemoveMarkedAsync(WorkStore store)
    {
        List<StudyRow> marked = await store
            .Db.Studies.Where(row => row.Original == OriginalState.Removing)
            .ToListAsync();
        foreach (StudyRow study in marked)
        {
            if (File.Exists(data.Original(study.Id)))
                File.Delete(data.Original(study.Id));
            (study.Original, study.Ticket) = (OriginalState.Removed, study.Ticket + 1);
            store.Db.Audit.Add(
                new()
                {
                    At = store.Now,
                    Who = "retention",
                    Action = "remove",
                    StudyId = study.Id,
                    Detail = "original",
                }
            );
        }

        return marked.Count > 0;
    }

    [LoggerMessage(LogLevel.Warning, "The housekeeping is put off: {Cause}")]
    private partial void Postponed(string cause);
}
