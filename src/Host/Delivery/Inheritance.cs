using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Delivery.Fhir;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Delivery;

/// <summary>Version 1.0 kept no ledger. Before a patient gets a Flag, those that it raised for them are taken into ours.</summary>
internal sealed class Inheritance(
    GatewayDb db,
    PatientRegistry patients,
    Destinations destinations,
    Locks locks,
    IServiceScopeFactory scopes
)
{
    /// <summary>Called with no lock held, since it takes those of the patient's other deliveries.</summary>
    public async Task TakeOverFlagsAsync(DeliverResult job, CancellationToken cancellation)
    {
        if (destinations.Find(job.Destination) is not { Destination: FhirDestination { RaisesFlags: true } } link)
            return;
        StudyRow? study = await db
            .Studies.AsNoTracking()
            .SingleOrDefaultAsync(row => row.Id == job.StudyId && row.IsPositive && !row.IsRetracted, cancellation);
        if (patients.Issuers.KeyOf(study?.Number()) is not { } key)
            return;

        // Read in a scope of its own, since the attempt must see the merges as they are once it has its lock.
        await using AsyncServiceScope reading = scopes.CreateAsyncScope();
        PatientRegistry registry = reading.ServiceProvider.GetRequiredService<PatientRegistry>();
        List<StudyRow> studies = await registry.StudiesOfAsync(await registry.SurvivorAsync(key));
        List<string> positives =
        [
            .. studies.Where(other => other.IsPositive && other.Id != job.StudyId).Select(other => other.Id),
        ];
        if (positives.Count == 0)
            return;

        List<DeliveryRow> unrecorded = await db
            .Deliveries.AsNoTracking()
            .Where(row =>
                row.Destination == job.Destination
                && row.IsUnrecorded
                && row.WasTaken
                && positives.Contains(row.StudyId)
            )
            .Where(row =>
                !db.Ledger.Any(entry =>
                    entry.StudyId == row.StudyId && entry.Destination == row.Destination && !entry.IsInherited
                )
            )
            .ToListAsync(cancellation);
        foreach (DeliveryRow delivery in unrecorded)
            await locks.AloneAsync(
                DeliverResult.LockName(delivery.StudyId, delivery.Destination),
                held => InheritAsync(link, delivery, held),
                cancellation
            );
    }

    // If the look-up fails, the patient may get a second Flag, which is better than none. It is tried again at the next touch.
    private async Task InheritAsync(DestinationLink link, DeliveryRow delivery, CancellationToken cancellation)
    {
        await using AsyncServiceScope scope = scopes.CreateAsyncScope();
        Reconciliation reconciliation = scope.ServiceProvider.GetRequiredService<Reconciliation>();
        await link.AttemptAsync(() => reconciliation.InheritAsync(link.Destination, delivery, cancellation));
    }
}
