namespace TwaGateway.Host.Studies;

/// <summary>The EHR has news of the study's patient, so what was waiting for the patient is tried again now.</summary>
internal sealed record PatientChanged : StudyEvent
{
    internal override void Apply(Transition change) =>
        change.Restart(
            change.Deliveries.Where(delivery => delivery.State is DeliveryState.Held or DeliveryState.Pending)
        );
}

/// <summary>The study's number has been merged away. What is filed stays, since the EHR merges its own charts.</summary>
/// <param name="Action">For the history.</param>
internal sealed record Merged(string Action, string Detail) : StudyEvent
{
    internal override void Apply(Transition change)
    {
        new PatientChanged().Apply(change);
        change.AdvanceStudy();
        change.Note(Action, Detail);
    }
}

/// <summary>A merge of the study's number is undone or in doubt. Each destination is checked, and holds what it got through that merge.</summary>
/// <param name="Action">For the history.</param>
internal sealed record MergeQuestioned(string Action, string Detail) : StudyEvent
{
    internal override void Apply(Transition change)
    {
        change.Restart(change.Deliveries.Where(delivery => delivery.State != DeliveryState.Dismissed));
        change.AdvanceStudy();
        change.Note(Action, Detail);
    }
}
