namespace TwaGateway.Host.Studies;

/// <summary>Retention chooses the original. The row says so before the file goes, so a reanalysis either comes first or is refused.</summary>
internal sealed record OriginalExpired : StudyEvent
{
    public override string? Refusal(StudyCase now)
    {
        bool isPastAnalysis = now.Study.State is StudyState.Analysed or StudyState.TooShort or StudyState.Dismissed;
        bool isWaiting = now.Deliveries.Any(delivery => delivery.State is DeliveryState.Pending or DeliveryState.Held);
        return now.Study.Original == OriginalState.Kept && isPastAnalysis && !isWaiting
            ? null
            : "The original is still needed, or is gone.";
    }

    internal override void Apply(Transition change)
    {
        change.Study.Original = OriginalState.Removing;
        change.AdvanceStudy();
    }
}

/// <summary>The original's file is gone.</summary>
internal sealed record OriginalRemoved : StudyEvent
{
    public override string? Refusal(StudyCase now) =>
        now.Study.Original == OriginalState.Removing ? null : "Retention has not chosen it.";

    internal override void Apply(Transition change)
    {
        change.Study.Original = OriginalState.Removed;
        change.AdvanceStudy();
        change.Note("remove", "original");
    }
}

/// <summary>A study whose original was removed or lost has been sent again, and can be analysed again.</summary>
internal sealed record OriginalReturned : StudyEvent
{
    public override string? Refusal(StudyCase now) =>
        now.Study.Original == OriginalState.Removing ? "Retention is removing it." : null;

    internal override void Apply(Transition change)
    {
        change.Study.Original = OriginalState.Kept;
        change.Study.KeptSince = change.Now;
    }
}

/// <summary>
/// Work is due, and the queue may have no job for it: after a restore, or if it mislaid one. The new job has the same
/// ticket, so if the first was only slow, whichever is second does nothing.
/// </summary>
/// <param name="Destination">Null for the analysis.</param>
internal sealed record JobMissing(string? Destination) : StudyEvent
{
    public override string? Refusal(StudyCase now)
    {
        bool isDue = Destination is null
            ? now.Study.State == StudyState.Queued
            : now.DeliveryTo(Destination) is { State: DeliveryState.Pending } or { NextAttemptAt: not null };
        return isDue ? null : "Nothing is due.";
    }

    internal override void Apply(Transition change)
    {
        if (Destination is null)
            change.QueueAnalysis(TimeSpan.Zero);
        else
            change.Queue(change.DeliveryTo(Destination), TimeSpan.Zero);
    }
}

/// <summary>The rows come from a backup, and the destination may have got the result after that was made.</summary>
internal sealed record Restored(string Destination) : StudyEvent
{
    internal override void Apply(Transition change)
    {
        DeliveryRow delivery = change.DeliveryTo(Destination);
        delivery.IsUnrecorded = true;
        delivery.WasTaken = false;
        delivery.Assignment = change.Study.Assignments;
        delivery.PatientId = change.Study.PatientId;
        delivery.PatientIdIssuer = change.Study.UniversalIssuer ?? change.Study.PatientIdIssuer;
        delivery.Since = change.Now;
    }
}
