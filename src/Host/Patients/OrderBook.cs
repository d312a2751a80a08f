using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Hl7v2;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Patients;

/// <summary>The EHR's orders. One is known by its number and that number's namespace, and follows its patient through merges.</summary>
internal sealed class OrderBook(GatewayDb db, PatientRegistry patients, TimeProvider time)
{
    public static Order? Parse(string? json) => json is null ? null : JsonSerializer.Deserialize<Order>(json);

    /// <summary>The placer's number decides if both have one, and otherwise the filler's.</summary>
    public static bool IsSame(Order one, Order other)
    {
        if (one.Placer is not null && other.Placer is not null)
            return one.Placer == other.Placer
                && Issuers.Agree(one.PlacerNamespace, other.PlacerNamespace)
                && Issuers.Agree(one.PlacerUniversalId, other.PlacerUniversalId);

        bool hasSameFiller = one.Filler is not null && one.Filler == other.Filler;
        return hasSameFiller
            && Issuers.Agree(one.FillerNamespace, other.FillerNamespace)
            && Issuers.Agree(one.FillerUniversalId, other.FillerUniversalId);
    }

    /// <summary>The given order, with what it leaves out taken from what is known of it.</summary>
    public static Order Completed(Order given, Order known)
    {
        Order service = given.Code is null ? known : given;
        return new()
        {
            Placer = given.Placer ?? known.Placer,
            PlacerNamespace = given.PlacerNamespace ?? known.PlacerNamespace,
            PlacerUniversalId = given.PlacerUniversalId ?? known.PlacerUniversalId,
            PlacerUniversalIdType = given.PlacerUniversalIdType ?? known.PlacerUniversalIdType,
            Filler = given.Filler ?? known.Filler,
            FillerNamespace = given.FillerNamespace ?? known.FillerNamespace,
            FillerUniversalId = given.FillerUniversalId ?? known.FillerUniversalId,
            FillerUniversalIdType = given.FillerUniversalIdType ?? known.FillerUniversalIdType,
            Accession = given.Accession ?? known.Accession,
            Code = service.Code,
            CodeText = service.CodeText,
            CodeSystem = service.CodeSystem,
            PatientClass = given.PatientClass ?? known.PatientClass,
            Provider = given.Provider ?? known.Provider,
            Account = given.Account ?? known.Account,
            Location = given.Location ?? known.Location,
            Visit = given.Visit ?? known.Visit,
        };
    }

    /// <summary>The patient's one order with this accession, filler or placer number. Of several, none is taken.</summary>
    public async Task<Order?> FindAsync(PatientKey patient, string number)
    {
        List<OrderRow> rows = await db
            .Orders.AsNoTracking()
            .Where(row => row.Accession == number || row.Filler == number || row.Placer == number)
            .ToListAsync();
        List<OrderRow> own = await OwnAsync(patient, rows);
        List<OrderRow> byAccession = own.FindAll(row => row.Accession == number);
        List<OrderRow> best = byAccession.Count > 0 ? byAccession : own;
        return best is [var only] ? Parse(only.Order) : null;
    }

    /// <summary>What is known of an order that a study came with; null unless that is exactly one.</summary>
    public async Task<Order?> FindAsync(PatientKey patient, Order order) =>
        await SameAsync(patient, order) is [var only] ? Parse(only.Order) : null;

    /// <summary>Places, changes or cancels an order. The caller saves.</summary>
    public async Task KeepAsync(PatientKey patient, Order order, bool isCancelled)
    {
        List<OrderRow> known = await SameAsync(patient, order);
        if (known.Count > 1)
            throw new Hl7Exception(
                Hl7Error.DataType,
                "The patient has several orders with this number. Give its namespace too."
            );

        db.Orders.RemoveRange(known);
        if (isCancelled)
            return;

        OrderRow? before = known.SingleOrDefault();
        Order whole = before is null ? order : Completed(order, Parse(before.Order)!);
        db.Orders.Add(
            new()
            {
                System = patient.System,
                PatientId = patient.Id,
                Placer = whole.Placer,
                Filler = whole.Filler,
                Accession = whole.Accession,
                ReceivedAt = time.GetUtcNow().UtcDateTime,
                FulfilledAt = before?.FulfilledAt,
                Order = JsonSerializer.Serialize(whole),
            }
        );
    }

    /// <summary>Marks at once that a result has answered the order, so that it can be removed in time.</summary>
    public async Task FulfilAsync(PatientKey patient, Order order)
    {
        long[] open =
        [
            .. (await SameAsync(patient, order)).Where(row => row.FulfilledAt is null).Select(row => row.Id),
        ];
        DateTime now = time.GetUtcNow().UtcDateTime;
        if (open.Length > 0)
            await db
                .Orders.Where(row => open.Contains(row.Id))
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.FulfilledAt, now));
    }

    // Unsaved orders count, since one message may name an order twice.
    private async Task<List<OrderRow>> SameAsync(PatientKey patient, Order order)
    {
        await db
            .Orders.Where(row =>
                (row.Placer != null && row.Placer == order.Placer) || (row.Filler != null && row.Filler == order.Filler)
            )
            .LoadAsync();
        List<OrderRow> same = [.. db.Orders.Local.Where(row => IsSame(Parse(row.Order)!, order))];

        // An order that names no namespace is the one that named none, if there is such a one.
        List<OrderRow> own = await OwnAsync(patient, same);
        List<OrderRow> exact = own.FindAll(row =>
            order.Placer is not null && Parse(row.Order)!.PlacerNamespace == order.PlacerNamespace
        );
        return exact.Count > 0 ? exact : own;
    }

    private async Task<List<OrderRow>> OwnAsync(PatientKey patient, List<OrderRow> rows)
    {
        List<OrderRow> own = [];
        foreach (OrderRow row in rows)
        {
            if (await patients.SurvivorAsync(new(row.System, row.PatientId)) == await patients.SurvivorAsync(patient))
                own.Add(row);
        }

        return own;
    }
}
