namespace TwaGateway.Host.Studies;

/// <summary>A file has come that is no known study.</summary>
/// <param name="Fault">Why it cannot be analysed; null if it can.</param>
internal sealed record Received(string? Fault = null) : StudyEvent
{
    internal override void Apply(Transition change)
    {
        if (Fault is null)
        {
            change.QueueAnalysis(TimeSpan.Zero);
            return;
        }

        change.Study.State = StudyState.Rejected;
        change.Study.Reason = Fault;
    }
}

/// <summary>A known study has come again. That is how a sender corrects the details of one that no chart would take.</summary>
/// <param name="Again">The study as it was read this time.</param>
internal sealed record ReceivedAgain(StudyRow Again) : StudyEvent
{
    internal override void Apply(Transition change)
    {
        // What an operator has settled, or every chart already has, stays as it is.
        bool isEverywhere = change.Deliveries.Count > 0 && change.Deliveries.All(delivery => delivery.WasTaken);
        if (change.Study.Assignments > 0 || isEverywhere)
            return;

        object before = Details(change.Study);
        TakeDetails(change.Study);
        if (before.Equals(Details(change.Study)))
            return;

        change.Restart(change.Deliveries.Where(delivery => delivery.State == DeliveryState.Held));
        change.AdvanceStudy();
    }

    private static object Details(StudyRow study) =>
        new
        {
            study.PatientIdIssuer,
            study.BirthDate,
            study.FamilyName,
            study.GivenName,
            study.AccessionNumber,
            study.Order,
        };

    private void TakeDetails(StudyRow study)
    {
        study.PatientIdIssuer = Again.PatientIdIssuer ?? study.PatientIdIssuer;
        study.BirthDate = Again.BirthDate ?? study.BirthDate;
        study.AccessionNumber = Again.AccessionNumber ?? study.AccessionNumber;
        study.Order = Again.Order ?? study.Order;
        if (Again.FamilyName is not null)
        {
            study.FamilyName = Again.FamilyName;
            study.GivenName = Again.GivenName;
        }
    }
}

/// <summary>The EHR has news of the study's patient, so what was waiting for the patient is tried again now.</summary>
internal sealed record PatientChanged : StudyEvent
{
    internal override void Apply(Transition change) =>
        change.Restart(
            change.Deliveries.Where(delivery => delivery.State is DeliveryState.Held or DeliveryState.Pending)
        );
}
