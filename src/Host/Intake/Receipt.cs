using TwaGateway.Interop.Dicom.Network;

namespace TwaGateway.Host.Intake;

/// <summary>From the best to the worst.</summary>
internal enum IntakeOutcome
{
    /// <summary>It is on the disk and in the queue, now or from before.</summary>
    Accepted,

    /// <summary>It is no ECG that can be analysed, and never will be.</summary>
    Rejected,

    /// <summary>Nothing was kept. It should be sent again.</summary>
    TryLater,
}

/// <summary>What a sender is told.</summary>
/// <param name="StudyId">Null when nothing was kept.</param>
internal sealed record Receipt(IntakeOutcome Outcome, string? StudyId, string? Reason = null)
{
    public static Receipt TryLater { get; } =
        new(IntakeOutcome.TryLater, null, "The gateway cannot store studies now. Try again later.");

    public StoreStatus ToDicom() =>
        Outcome switch
        {
            IntakeOutcome.Accepted => StoreStatus.Success,
            IntakeOutcome.Rejected => StoreStatus.CannotUnderstand(Reason!),
            IntakeOutcome.TryLater => StoreStatus.OutOfResources(Reason!),
        };
}
