using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>The queue's order to deliver a study's result.</summary>
/// <param name="Ticket">An order whose ticket is no longer the delivery's has been carried out or overtaken.</param>
[Wolverine.Attributes.MessageIdentity("deliver")]
internal sealed record DeliverResult(string StudyId, string Destination, int Ticket) : IOrder
{
    public string Queue() => Queues.ForDelivery(Destination);
}

/// <summary>Makes one attempt at a delivery, and then queues the next or holds it. A delivery is never dropped.</summary>
internal sealed partial class DeliveryStep(
    WorkStore store,
    Destinations destinations,
    Filings filings,
    GatewaySettings settings,
    Telemetry telemetry,
    ILogger<DeliveryStep> log
) : IStep<DeliverResult>
{
    public async Task RunAsync(DeliverResult order, CancellationToken cancellation)
    {
        DestinationLink? line = destinations.Find(order.Destination);
        SemaphoreSlim? gate = line?.GateFor(order.StudyId);
        await (gate?.WaitAsync(cancellation) ?? Task.CompletedTask);
        try
        {
            await using IAsyncDisposable? claim = await store.Db.LockAcrossNodesAsync(
                $"{order.StudyId} {order.Destination}",
                cancellation
            );
            DeliveryRow? delivery = await store.Db.Deliveries.SingleOrDefaultAsync(
                row =>
                    row.StudyId == order.StudyId && row.Destination == order.Destination && row.Ticket == order.Ticket,
                cancellation
            );
            if (delivery is null)
                return;
            AttemptRow attempt = store.Begin(delivery.StudyId, delivery.Destination);
            Record(
                delivery,
                attempt,
                line is null
                    ? new(DeliveryOutcome.Refused, "The destination is no longer in the settings.")
                    : await SendAsync(line, delivery, cancellation)
            );
            await store.SaveAsync(cancellation);
        }
        finally
        {
            gate?.Release();
        }
    }

    private async Task<DeliveryAnswer> SendAsync(
        DestinationLink line,
        DeliveryRow delivery,
        CancellationToken cancellation
    )
    {
        StudyRow study = await store
            .Db.Studies.AsNoTracking()
            .SingleAsync(row => row.Id == delivery.StudyId, cancellation);
        if (delivery.Assignment != study.Assignments)
        {
            // The old chart is put right before the new one hears of it. One that never took the result need not take its retraction.
            DeliveryAnswer withdrawn = await SendAsync(
                line,
                await filings.RetractionAsync(study, delivery, cancellation),
                cancellation
            );
            if (
                withdrawn.Outcome == DeliveryOutcome.Unavailable
                || withdrawn.Outcome == DeliveryOutcome.Refused && delivery.WasTaken
            )
                return withdrawn;
            (delivery.Assignment, delivery.PatientId, delivery.PatientIdIssuer, delivery.WasTaken) = (
                study.Assignments,
                study.PatientId,
                study.PatientIdIssuer,
                false
            );
            await store.SaveAsync(cancellation);
        }

        return await SendAsync(
            line,
            await filings.CurrentAsync(study, line.Destination.Settings, cancellation),
            cancellation
        );
    }

    private async Task<DeliveryAnswer> SendAsync(DestinationLink line, Filing filing, CancellationToken cancellation)
    {
        // What could go to no chart has nothing to retract.
        if (
            line.Destination.IsChart
            && filings.Doubt(filing) is { } doubt
            && (filing.Status != ResultStatus.Retracted || filing.Report.Study.PatientId is null)
        )
            return filing.Status == ResultStatus.Retracted
                ? DeliveryAnswer.Delivered
                : new(DeliveryOutcome.NoChart, doubt);
        try
        {
            return await line.SendAsync(filing, cancellation);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            // A fault of ours must show as a held result, not as one that is retried unseen.
            return new(DeliveryOutcome.Refused, $"The gateway failed with {error.GetType().Name}.")
            {
                TheirText = error.Message,
            };
        }
    }

    private void Record(DeliveryRow delivery, AttemptRow attempt, DeliveryAnswer answer)
    {
        const int LongestDetail = 2000;
        string? detail = answer.TheirText is { Length: > 0 } theirs
            ? $"{answer.Reason} {string.Concat(theirs.Take(LongestDetail))}"
            : answer.Reason;
        bool delivered = answer.Outcome == DeliveryOutcome.Delivered;
        (attempt.Succeeded, attempt.Detail, attempt.EndedAt) = (delivered, detail, store.Now);
        telemetry.Step(
            "deliver",
            delivery.Destination,
            delivery.StudyId,
            attempt.StartedAt,
            answer.Outcome switch
            {
                DeliveryOutcome.Delivered => null,
                DeliveryOutcome.NoChart => "no-chart",
                DeliveryOutcome.Refused => "refused",
                _ => "unavailable",
            }
        );
        if (delivered)
            Delivered(delivery.StudyId, delivery.Destination);
        else if (answer.Outcome != DeliveryOutcome.Unavailable && detail != delivery.Reason)
            Held(delivery.StudyId, delivery.Destination, answer.Reason);

        delivery.Ticket++;
        (delivery.Reason, delivery.NextAttemptAt, delivery.WasTaken) = (detail, null, delivery.WasTaken || delivered);
        delivery.State =
            delivered ? DeliveryState.Delivered
            : answer.Outcome == DeliveryOutcome.Unavailable ? DeliveryState.Pending
            : DeliveryState.Held;
        if (
            answer.Outcome == DeliveryOutcome.Unavailable
            || answer.Outcome == DeliveryOutcome.NoChart
                && (store.Now - delivery.Since).TotalHours < settings.Patients.LookupHours
        )
            store.Queue(delivery, Backoff.After(++delivery.Failures, answer.RetryAfter));
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} is delivered to {Destination}.")]
    private partial void Delivered(string studyId, string destination);

    [LoggerMessage(LogLevel.Warning, "Study {StudyId} is held back from {Destination}: {Reason}")]
    private partial void Held(string studyId, string destination, string? reason);
}
