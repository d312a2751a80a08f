using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Fhir;

namespace TwaGateway.Host.Delivery.Fhir;

/// <summary>
/// Keeps one active Flag in a chart while any result in it is positive. The first positive study raises it. When that
/// study no longer does, it wakes the others, and the first of them raises its own. A study writes only its own Flag.
/// </summary>
internal sealed class PatientFlags(Locks locks, Casebook cases)
{
    /// <summary>For a positive study: decides whether its Flag is the one, and acts on that before any other study can decide.</summary>
    public Task DecideAsync(DeliveryRun run, FhirSession session, LedgerEntry entry, Func<bool, Task> act) =>
        locks.AloneAsync(
            $"flag {entry.Destination} {entry.Chart}",
            async _ => await act(await RaisesAsync(run, session, entry)),
            run.Cancellation
        );

    /// <summary>For a study that raises no Flag: if the chart is left without one, wakes its positive studies.</summary>
    public async Task PassOnAsync(DeliveryRun run, LedgerEntry entry)
    {
        bool hasItsOwn = entry.Resources.Any(line => line is { Kind: FhirResource.Flag, MayBeLive: true });
        if (entry.Chart is { } chart && !hasItsOwn && !await OtherFlags(run, entry).AnyAsync(run.Cancellation))
            await WakeAsync(run, chart);
    }

    /// <summary>Starts again the deliveries of a chart's other positive studies.</summary>
    public async Task WakeAsync(DeliveryRun run, string chart)
    {
        GatewayDb db = run.Ledger.Db;
        string destination = run.Ledger.Destination;
        List<string> positives = await db
            .Ledger.Where(entry =>
                entry.Destination == destination
                && entry.Chart == chart
                && entry.StudyId != run.Study.Id
                && entry.Standing != EntryStanding.Withdrawn
            )
            .Where(entry =>
                db.Studies.Any(study =>
                    study.Id == entry.StudyId
                    && study.Assignments == entry.Assignment
                    && study.IsPositive
                    && !study.IsRetracted
                )
            )
            .Select(entry => entry.StudyId)
            .ToListAsync(run.Cancellation);
        if (positives.Count > 0)
            await cases.ChangeAsync(work => work.ApplyToEachAsync(positives, new FlagGone(destination)));
    }

    /// <summary>Wakes the patient's positive studies in charts that were merged away. They then move here, under one Flag.</summary>
    public Task GatherAsync(DeliveryRun run, PatientKey patient, string chart) =>
        cases.ChangeAsync(async work =>
        {
            if ((await work.Patients.NumbersOfAsync(patient)).Count == 1)
                return;

            string destination = run.Ledger.Destination;
            List<string> positives =
            [
                .. (await work.Patients.StudiesOfAsync(patient))
                    .Where(study => study is { IsPositive: true, IsRetracted: false })
                    .Select(study => study.Id),
            ];
            List<string> elsewhere = await work
                .Db.Ledger.Where(entry =>
                    entry.Destination == destination
                    && entry.Chart != chart
                    && entry.Standing != EntryStanding.Withdrawn
                    && positives.Contains(entry.StudyId)
                )
                .Where(entry =>
                    work.Db.Deliveries.Any(row =>
                        row.StudyId == entry.StudyId
                        && row.Destination == destination
                        && row.State == DeliveryState.Delivered
                    )
                )
                .Select(entry => entry.StudyId)
                .ToListAsync();
            await work.ApplyToEachAsync(elsewhere, new FlagGone(destination));
        });

    /// <summary>The Flags of other studies that may be active in this entry's chart.</summary>
    private static IQueryable<WrittenResource> OtherFlags(DeliveryRun run, LedgerEntry entry) =>
        run
            .Ledger.Db.Ledger.AsNoTracking()
            .Where(other => other.Destination == entry.Destination && other.Id != entry.Id)
            .SelectMany(other => other.Resources)
            .Where(line => line.Kind == FhirResource.Flag && line.Chart == entry.Chart)
            .Where(line => line.Standing == ResourceStanding.Written || line.Standing == ResourceStanding.Unsure);

    private static async Task<bool> RaisesAsync(DeliveryRun run, FhirSession session, LedgerEntry entry)
    {
        WrittenResource? own = entry.Resources.Find(line => line.Kind == FhirResource.Flag);
        if (own is { Standing: ResourceStanding.Dismissed or ResourceStanding.Withdrawn })
            return false;

        List<WrittenResource> others = await OtherFlags(run, entry).ToListAsync(run.Cancellation);
        if (others.Count == 0)
            return true;

        // A clinician may have ended the other Flag. That covers the results that they knew of, and not a new one.
        bool isNews = !entry.Sent().WasPositive || own is { MayBeLive: true };
        if (!isNews)
            return false;
        foreach (WrittenResource other in others)
        {
            if (await session.MayBeActiveAsync(other))
                return false;
        }

        return true;
    }
}
