using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Service;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>The queue's order to deliver a study's result.</summary>
/// <param name="Ticket">An order whose ticket is no longer the delivery's has been carried out or overtaken.</param>
[Wolverine.Attributes.MessageIdentity("deliver")]
internal sealed record DeliverResult(string StudyId, string Destination, int Ticket) : IOrder
{
    public string Queue() => Queues.ForDelivery(Destination);
}

/// <summary>Makes one attempt at a delivery, and queues the next if it failed. A delivery is never given up.</summary>
internal sealed partial class DeliveryStep(WorkStore store, Destinations destinations, GatewaySettings settings, TimeProvider time, ILogger<DeliveryStep> log)
    : IStep<DeliverResult>
{
    public async Task RunAsync(DeliverResult order, CancellationToken cancellation)
    {
        DeliveryRow? delivery = await store.Db.Deliveries.SingleOrDefaultAsync(
            row => row.StudyId == order.StudyId && row.Destination == order.Destination && row.Ticket == order.Ticket, cancellation);
        if (delivery is null)
            return;

        AttemptRow attempt = store.Begin(delivery.StudyId, delivery.Destination, time);
        DeliveryAnswer answer = destinations.Find(delivery.Destination) is { } destination
            ? await destination.SendAsync(await FilingAsync(delivery, cancellation), cancellation)
            : new(DeliveryOutcome.Unavailable, "The destination is no longer in the settings.");
        string? detail = answer.TheirText is { Length: > 0 } ? $"{answer.Reason} {answer.TheirText}" : answer.Reason;
        attempt.End(answer.Outcome == DeliveryOutcome.Delivered, detail, time);
        if (answer.Outcome == DeliveryOutcome.Delivered)
            Delivered(delivery.StudyId, delivery.Destination);
        else if (detail != delivery.Reason)
            NotDelivered(delivery.StudyId, delivery.Destination, answer.Reason);

        delivery.Ticket++;
        (delivery.Reason, delivery.NextAttemptAt) = (detail, null);
        delivery.State = answer.Outcome switch
        {
            DeliveryOutcome.Delivered => DeliveryState.Delivered,
            DeliveryOutcome.Unavailable => DeliveryState.Pending,
            _ => DeliveryState.Held,
        };
        if (answer.Outcome != DeliveryOutcome.Delivered)
            await store.QueueAsync(delivery, Backoff.After(++delivery.Failures, answer.RetryAfter), time);
        await store.SaveAsync(cancellation);
    }

    // The patient's details come from the study's row, where a correction lands, and not from the file.
    private async Task<Filing> FilingAsync(DeliveryRow delivery, CancellationToken cancellation)
    {
        StudyRow study = await store.Db.Studies.AsNoTracking().SingleAsync(row => row.Id == delivery.StudyId, cancellation);
        ResultRow result = await store.Db.Results.AsNoTracking().SingleAsync(row => row.StudyId == study.Id && row.Revision == study.Revision, cancellation);
        StudyReport report = ReportJson.Read(result.Report);
        StudyInfo corrected = report.Study with { PatientId = study.PatientId, PatientIdIssuer = study.PatientIdIssuer, BirthDate = study.BirthDate, AccessionNumber = study.AccessionNumber };
        return new(study.Id, report with { Study = corrected }) { Issued = new(result.AnalysedAt, TimeSpan.Zero), PatientSystem = settings.Patients.IdentifierSystem };
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} is delivered to {Destination}.")]
    private partial void Delivered(string studyId, string destination);

    [LoggerMessage(LogLevel.Warning, "Study {StudyId} is not delivered to {Destination} yet: {Reason}")]
    private partial void NotDelivered(string studyId, string destination, string? reason);
}
