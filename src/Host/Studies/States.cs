namespace TwaGateway.Host.Studies;

// These enums are stored by name. A switch over one of them has no default case, so that a new value fails the build.

/// <summary>How far a study's analysis has come.</summary>
internal enum StudyState
{
    Queued,
    Analysed,

    /// <summary>Too short for every method, and so not sent to the chart.</summary>
    TooShort,

    /// <summary>Not an ECG that can be analysed. The original is kept.</summary>
    Rejected,

    /// <summary>It cannot be analysed until a person has done something.</summary>
    Held,

    /// <summary>An operator has decided that nothing more is to be done.</summary>
    Dismissed,
}

/// <summary>Whether a destination holds what it should of a study.</summary>
internal enum DeliveryState
{
    Pending,
    Delivered,

    /// <summary>Something must change first: the patient is in doubt, or the destination refused.</summary>
    Held,

    /// <inheritdoc cref="StudyState.Dismissed"/>
    Dismissed,
}

/// <summary>Whether the file that was received is still on the disk.</summary>
internal enum OriginalState
{
    Kept,

    /// <summary>Retention has chosen it, and the file may still be there.</summary>
    Removing,
    Removed,
}
