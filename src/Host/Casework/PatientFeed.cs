using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Hl7v2;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Casework;

/// <summary>Keeps what the EHR's messages say of orders and merges. Each is on the disk before it is acknowledged, and may come twice.</summary>
internal sealed class PatientFeed(PatientDirectory directory, Casebook work, TimeProvider time)
{
    /// <summary>The open order of this patient that has the study's accession number as one of its numbers; null unless there is exactly one.</summary>
    public static async Task<Order?> OrderAsync(
        GatewayDb db,
        PatientKey patient,
        string accession,
        CancellationToken cancellation
    )
    {
        List<OrderRow> own = [];
        foreach (
            OrderRow row in await db
                .Orders.AsNoTracking()
                .Where(row => row.Accession == accession || row.Filler == accession || row.Placer == accession)
                .ToListAsync(cancellation)
        )
        {
            if (await PatientDirectory.SurvivorAsync(db, new(row.System, row.PatientId), cancellation) == patient)
                own.Add(row);
        }

        return own is [var only] ? JsonSerializer.Deserialize<Order>(only.Order) : null;
    }

    public async Task TakeOrdersAsync(InboundMessage message)
    {
        if (
            message.Orders.Count == 0
            || message.Orders.Any(order =>
                order.Order is { Placer: null, Filler: null }
                || directory.RecordNumbers(order.Patient.Identifiers).Length == 0
            )
        )
            throw new Hl7Exception(
                Hl7Error.RequiredFieldMissing,
                "An order needs one record number of a known issuer in PID-3, and a placer or filler number."
            );
        foreach ((MessagePatient patient, Order order, bool isCancelled) in message.Orders)
        {
            foreach (((string system, string id), _) in directory.RecordNumbers(patient.Identifiers))
                await work.ChangeAsync(store => KeepAsync(store.Db, system, id, order, isCancelled));
        }
    }

    public async Task TakeMergesAsync(InboundMessage message)
    {
        if (
            message.Patients.Count == 0
            || message.Patients.Any(patient => patient.Prior.Count == 0 || patient.Identifiers.Count == 0)
        )
            throw new Hl7Exception(
                Hl7Error.RequiredFieldMissing,
                "A merge needs the surviving id in PID-3 and the prior one in MRG-1."
            );
        (PatientKey Prior, PatientKey Survivor)[] merges =
        [
            .. message.Patients.SelectMany(patient =>
                patient
                    .Prior.SelectMany(prior => directory.RecordNumbers([prior]))
                    .Join(
                        directory.RecordNumbers(patient.Identifiers),
                        prior => prior.Key.System,
                        survivor => survivor.Key.System,
                        (prior, survivor) => (prior, survivor)
                    )
                    // Issuers that are not listed all pass for our own, so here their names must agree.
                    .Where(pair =>
                        pair.prior.Identifier.Issuer is null
                        || pair.survivor.Identifier.Issuer is null
                        || pair.prior.Identifier.Issuer == pair.survivor.Identifier.Issuer
                    )
                    .Select(pair => (pair.prior.Key, pair.survivor.Key))
            ),
        ];
        if (merges.Length == 0)
            throw new Hl7Exception(
                Hl7Error.DataType,
                "PID-3 and MRG-1 do not hold record numbers of one and the same known issuer."
            );

        foreach (
            ((string system, string prior), (_, string survivor)) in merges.Where(merge =>
                merge.Prior != merge.Survivor
            )
        )
        {
            await work.ChangeAsync(async store =>
            {
                // The survivor is a live record now, even if it was once merged away itself.
                List<MergeRow> known = await store
                    .Db.Merges.Where(row => row.System == system && (row.PriorId == prior || row.PriorId == survivor))
                    .ToListAsync();
                store.Db.Merges.RemoveRange(known.Where(row => row.PriorId == survivor));
                (
                    known.Find(row => row.PriorId == prior)
                    ?? store
                        .Db.Merges.Add(
                            new()
                            {
                                System = system,
                                PriorId = prior,
                                SurvivorId = survivor,
                            }
                        )
                        .Entity
                ).SurvivorId = survivor;
                await WakeAsync(store, [prior]);
            });
        }
    }

    /// <summary>The EHR's record of a patient is new or has changed, so what was held for want of it is tried again now.</summary>
    public Task TakeUpdatesAsync(InboundMessage message) =>
        message.Patients.Count > 0
            ? work.ChangeAsync(store =>
                WakeAsync(store, [.. message.Patients.SelectMany(patient => patient.Identifiers).Select(cx => cx.Id)])
            )
            : throw new Hl7Exception(Hl7Error.RequiredFieldMissing, "The message has no PID segment.");

    private static async Task WakeAsync(UnitOfWork store, string[] patientIds)
    {
        List<string> ids = await store
            .Db.Studies.Where(study => patientIds.Contains(study.PatientId))
            .Select(study => study.Id)
            .ToListAsync();
        await store.ApplyToEachAsync(ids, new PatientChanged());
    }

    // A later message may give only one of the numbers, or only what has changed.
    private async Task KeepAsync(GatewayDb db, string system, string patientId, Order order, bool isCancelled)
    {
        List<OrderRow> earlier = await db
            .Orders.Where(row =>
                row.System == system
                && row.PatientId == patientId
                && (
                    order.Placer != null && row.Placer == order.Placer
                    || order.Filler != null && row.Filler == order.Filler
                )
            )
            .ToListAsync();
        db.Orders.RemoveRange(earlier);
        if (isCancelled)
            return;

        Order old = earlier.Count > 0 ? JsonSerializer.Deserialize<Order>(earlier[0].Order)! : order;
        order = (order.Code is null ? old : order) with
        {
            Placer = order.Placer ?? old.Placer,
            PlacerNamespace = order.PlacerNamespace ?? old.PlacerNamespace,
            Filler = order.Filler ?? old.Filler,
            FillerNamespace = order.FillerNamespace ?? old.FillerNamespace,
            Accession = order.Accession ?? old.Accession,
        };
        db.Orders.Add(
            new()
            {
                System = system,
                PatientId = patientId,
                Placer = order.Placer,
                Filler = order.Filler,
                Accession = order.Accession,
                ReceivedAt = time.GetUtcNow().UtcDateTime,
                Order = JsonSerializer.Serialize(order),
            }
        );
    }
}
