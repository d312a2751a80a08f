using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace TwaGateway.Host.Storage;

/// <summary>
/// A lock across nodes, as a row with an end time that its holder keeps moving. Each statement stands alone, so it works
/// through a connection pooler, which an advisory lock does not. The times are the database's, so clocks need not agree.
/// </summary>
internal sealed class Lease(DatabaseFacade database, string name)
{
    // As long as the queue waits before it gives a silent node's jobs to the others.
    private static readonly TimeSpan Length = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RenewalPeriod = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PollingPeriod = TimeSpan.FromMilliseconds(100);

    // Work is stopped this long after the last renewal was asked for, which is before anyone else can have the lease.
    private static readonly TimeSpan SafeFor = Length - RenewalPeriod;

    private readonly Guid holder = Guid.NewGuid();

    /// <exception cref="IOException">The lease ran out during the work, which has been stopped.</exception>
    public async Task HoldAsync(Func<CancellationToken, Task> work, CancellationToken cancellation)
    {
        while (!await TryTakeAsync(cancellation))
            await Task.Delay(PollingPeriod, cancellation);

        using CancellationTokenSource held = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using CancellationTokenSource finished = new();
        held.CancelAfter(SafeFor);
        Task renewing = RenewAsync(held, finished.Token);
        try
        {
            await work(held.Token);
        }
        catch (OperationCanceledException error)
            when (held.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw new IOException("A lock could not be renewed in the database.", error);
        }
        finally
        {
            await finished.CancelAsync();
            await renewing;
            await TryAsync($"""DELETE FROM "Leases" WHERE "Name" = {name} AND "Holder" = {holder}""");
        }
    }

    private async Task<bool> TryTakeAsync(CancellationToken cancellation)
    {
        int taken = await database.ExecuteSqlAsync(
            $"""
            INSERT INTO "Leases" ("Name", "Holder", "EndsAt") VALUES ({name}, {holder}, now() + {Length})
            ON CONFLICT ("Name") DO UPDATE SET "Holder" = excluded."Holder", "EndsAt" = excluded."EndsAt"
            WHERE "Leases"."EndsAt" < now()
            """,
            cancellation
        );
        return taken == 1;
    }

    private async Task RenewAsync(CancellationTokenSource held, CancellationToken finished)
    {
        while (true)
        {
            await Task.Delay(RenewalPeriod, finished).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (finished.IsCancellationRequested)
                return;

            long asked = TimeProvider.System.GetTimestamp();
            bool isRenewed = await TryAsync(
                $"""UPDATE "Leases" SET "EndsAt" = now() + {Length} WHERE "Name" = {name} AND "Holder" = {holder}"""
            );
            TimeSpan left = SafeFor - TimeProvider.System.GetElapsedTime(asked);
            if (isRenewed && left > TimeSpan.Zero)
                held.CancelAfter(left);
        }
    }

    // A lease that cannot be renewed or given back runs out by itself.
    private async Task<bool> TryAsync(FormattableString statement)
    {
        try
        {
            return await database.ExecuteSqlAsync(statement) == 1;
        }
        catch (Exception error) when (StorageFailure.Is(error))
        {
            return false;
        }
    }
}
