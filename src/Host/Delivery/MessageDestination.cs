using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop;
using TwaGateway.Interop.Hl7v2;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>How the sending of one message ended.</summary>
/// <param name="HasLeft">False if the destination surely saw none of it.</param>
internal sealed record SendResult(DeliveryAnswer Answer, bool HasLeft = true);

/// <summary>A destination that gets each result whole, in one message or file, and cannot be asked what it holds.</summary>
internal abstract class MessageDestination(DestinationSettings settings) : Destination(settings)
{
    public sealed override async Task<DeliveryAnswer> WithdrawAsync(DeliveryRun run, LedgerEntry entry)
    {
        bool wentToNoChart = IsChart && entry.PatientId is null;
        if (entry.Standing == EntryStanding.Withdrawn || wentToNoChart)
            return DeliveryAnswer.Delivered;

        // It may never have gone under these, so a refusal of their retraction is no fault.
        foreach (PatientNumber earlier in IsChart ? entry.EarlierNumbers() : [])
        {
            SendResult sent = await SendAsync(
                await run.Filings.RetractionAsync(run.Study, entry, earlier, run.Cancellation),
                run.Cancellation
            );
            if (sent.Answer.Outcome == DeliveryOutcome.Unavailable)
                return sent.Answer;
        }

        bool wasNeverTaken = entry.Standing == EntryStanding.NeverTaken;
        Filing retraction = await run.Filings.RetractionAsync(run.Study, entry, entry.Number(), run.Cancellation);
        entry.Hash = OruMessage.ControlIdOf(retraction);
        entry.Standing = wasNeverTaken ? entry.Standing : EntryStanding.Unsure;
        await run.Ledger.SaveAsync();

        DeliveryAnswer answer = (await SendAsync(retraction, run.Cancellation)).Answer;
        bool isRefused = answer.Outcome is DeliveryOutcome.Refused or DeliveryOutcome.Conflict;
        return wasNeverTaken && isRefused ? DeliveryAnswer.Delivered : answer;
    }

    public sealed override async Task<DeliveryAnswer> FileAsync(DeliveryRun run, LedgerEntry? entry, Identity patient)
    {
        // A message cannot move a result, so the one under the patient's old number is taken back first.
        if (entry is not null && !IsSameNumber(entry, patient))
        {
            DeliveryAnswer withdrawn = await Reconciliation.WithdrawAsync(this, run, entry);
            if (!withdrawn.IsDelivered)
                return withdrawn;
        }

        Filing filing = await run.Filings.WantedAsync(run.Study, patient, Settings, run.Cancellation);

        // How it stands under this number: null if nothing has been sent under it.
        EntryStanding? before = entry?.Standing is EntryStanding.Withdrawn ? null : entry?.Standing;

        // A receiver knows a result by its order numbers, so they never change once it may have them.
        bool keepsItsOrder = entry is not null && before != EntryStanding.NeverTaken;
        filing = filing with { Order = keepsItsOrder ? entry!.Sent().Order : filing.Order };
        if (before is null)
            entry = run.Ledger.Add(run.Study.Assignments, patient.Number);
        filing = filing with { Refilings = entry!.Refilings };
        if (before == EntryStanding.Written && entry.Hash == OruMessage.ControlIdOf(filing))
            return DeliveryAnswer.Delivered;

        filing = await IntendAsync(run, entry, filing, keepsItsOrder);
        SendResult sent = await SendAsync(filing, run.Cancellation);
        Record(run, entry, before, sent);
        await run.Ledger.SaveAsync();
        return sent.Answer;
    }

    protected abstract Task<SendResult> SendAsync(Filing filing, CancellationToken cancellation);

    /// <summary>Saves in the ledger what is about to be sent, and returns that.</summary>
    /// <param name="keepsItsOrder">Whether the destination may have had the result under this order before.</param>
    protected virtual async Task<Filing> IntendAsync(
        DeliveryRun run,
        LedgerEntry entry,
        Filing filing,
        bool keepsItsOrder
    )
    {
        entry.Standing = EntryStanding.Unsure;
        entry.IsInherited = false;
        entry.Hash = OruMessage.ControlIdOf(filing);
        entry.Remember(
            entry.Sent() with
            {
                Order = filing.Order,
                Name = filing.Patient?.Name,
                BirthDate = filing.Patient?.BirthDate,
                Sex = filing.Patient?.Sex,
            }
        );
        await run.Ledger.SaveAsync();
        return filing;
    }

    private static bool IsSameNumber(LedgerEntry entry, Identity patient) =>
        entry.PatientId == patient.Number?.Value
        && (entry.Standing != EntryStanding.NeverTaken || entry.Number()?.Authority == patient.Number?.Authority);

    private static void Record(DeliveryRun run, LedgerEntry entry, EntryStanding? before, SendResult sent)
    {
        bool isRefused = sent.Answer.Outcome is DeliveryOutcome.Refused or DeliveryOutcome.Conflict;
        bool wasNeverTaken = before is null or EntryStanding.NeverTaken;
        if (sent.Answer.IsDelivered)
            entry.Standing = EntryStanding.Written;
        else if (!sent.HasLeft && before is null)
            run.Ledger.Remove(entry);
        else if (wasNeverTaken && (isRefused || !sent.HasLeft))
            entry.Standing = EntryStanding.NeverTaken;
    }
}
