using TwaGateway.Host.Settings;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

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
/// <param name="Reason">In our words, which are safe to log.</param>
internal sealed record DeliveryAnswer(DeliveryOutcome Outcome, string? Reason = null)
{
    public static DeliveryAnswer Delivered { get; } = new(DeliveryOutcome.Delivered);

    /// <summary>In the destination's words, which may name the patient.</summary>
    public string? TheirText { get; init; }

    /// <summary>How long the destination asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }
}

/// <summary>Somewhere that results go. Sending the same filing again must leave it there once.</summary>
internal abstract class Destination(DestinationSettings settings)
{
    public DestinationSettings Settings => settings;

    /// <summary>Whether it is someone's chart, so that a result with no sure patient must not go there.</summary>
    public virtual bool IsChart => true;

    public abstract Task<DeliveryAnswer> SendAsync(Filing filing, CancellationToken cancellation);
}
