namespace TwaGateway.Host.Studies;

internal enum DeliveryOutcome
{
    Delivered,

    /// <summary>The destination is down or busy.</summary>
    Unavailable,

    /// <summary>There is not exactly one chart that is surely this patient's. That can change.</summary>
    NoChart,

    /// <summary>The destination refused this result.</summary>
    Refused,
}

/// <summary>How one attempt ended.</summary>
/// <param name="Reason">In our words, which name no patient and so are safe to log.</param>
internal sealed record DeliveryAnswer(DeliveryOutcome Outcome, string? Reason = null)
{
    // A destination's own text can be a whole page.
    private const int LongestDetail = 2000;

    public static DeliveryAnswer Delivered { get; } = new(DeliveryOutcome.Delivered);

    /// <summary>More about it, such as the destination's own words. It may name the patient.</summary>
    public string? Detail { get; init; }

    /// <summary>How long the destination asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary>For the study's page.</summary>
    public string? FullText =>
        string.IsNullOrEmpty(Detail) ? Reason : $"{Reason} {string.Concat(Detail.Take(LongestDetail))}";
}

/// <summary>An attempt at a delivery has ended. The next is queued, or the delivery is held: it is never dropped.</summary>
/// <param name="LookupTime">For how long a patient with no certain chart is looked up again.</param>
internal sealed record DestinationAnswered(string Destination, int Ticket, DeliveryAnswer Answer, TimeSpan LookupTime)
    : StudyEvent
{
    public override string? Refusal(StudyCase now) =>
        now.DeliveryTo(Destination)?.Ticket == Ticket ? null : "The job has been carried out or overtaken.";

    internal override void Apply(Transition change)
    {
        DeliveryRow delivery = change.DeliveryTo(Destination);
        delivery.Ticket++;
        delivery.Reason = Answer.FullText;
        delivery.NextAttemptAt = null;
        delivery.WasTaken |= Answer.Outcome == DeliveryOutcome.Delivered;
        delivery.State = Answer.Outcome switch
        {
            DeliveryOutcome.Delivered => DeliveryState.Delivered,
            DeliveryOutcome.Unavailable => DeliveryState.Pending,
            DeliveryOutcome.NoChart or DeliveryOutcome.Refused => DeliveryState.Held,
        };

        bool isStillLookedUp = Answer.Outcome == DeliveryOutcome.NoChart && change.Now - delivery.Since < LookupTime;
        if (delivery.State == DeliveryState.Pending || isStillLookedUp)
        {
            delivery.Failures++;
            change.Queue(delivery, Backoff.After(delivery.Failures, Answer.RetryAfter));
        }
    }
}
