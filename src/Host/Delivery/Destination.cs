using TwaGateway.Host.Casework;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Delivery;

/// <summary>One attempt to make one destination hold what it should of one study.</summary>
internal sealed record DeliveryRun(
    StudyRow Study,
    DeliveryRow Delivery,
    Ledger Ledger,
    Filings Filings,
    CancellationToken Cancellation
);

/// <summary>
/// Somewhere that results go. It writes in the ledger before it sends anything, and says
/// <see cref="DeliveryOutcome.Delivered"/> only of what it knows to be done.
/// </summary>
internal abstract class Destination(DestinationSettings settings)
{
    public DestinationSettings Settings => settings;

    /// <summary>Whether it is someone's chart, so that a result with no sure patient must not go there.</summary>
    public virtual bool IsChart => true;

    /// <summary>Takes back what an entry stands for. The caller marks the entry.</summary>
    public abstract Task<DeliveryAnswer> WithdrawAsync(DeliveryRun run, LedgerEntry entry);

    /// <summary>Files the study's result, or brings it up to date.</summary>
    /// <param name="entry">What the destination may hold of it already, perhaps under a number that has since been merged away.</param>
    public abstract Task<DeliveryAnswer> FileAsync(DeliveryRun run, LedgerEntry? entry, Identity patient);

    /// <summary>Finds out what the destination holds of an entry that was made without a ledger, where that can be asked.</summary>
    public virtual Task<DeliveryAnswer> LookUpAsync(DeliveryRun run, LedgerEntry inherited) =>
        Task.FromResult(DeliveryAnswer.Delivered);
}
