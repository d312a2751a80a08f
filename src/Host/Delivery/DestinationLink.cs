using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Delivery;

/// <summary>The way to one destination: whether it is up, and whether it has asked for a pause.</summary>
internal sealed partial class DestinationLink(string name, Destination destination, TimeProvider time, ILogger log)
{
    private readonly Lock state = new();
    private DateTimeOffset pausedUntil;

    public string Name => name;

    public Destination Destination => destination;

    public bool IsDown { get; private set; }

    public async Task<DeliveryAnswer> AttemptAsync(Func<Task<DeliveryAnswer>> attempt)
    {
        lock (state)
        {
            // Retry-After is about the server, so it holds for every study.
            if (pausedUntil - time.GetUtcNow() is { Ticks: > 0 } pause)
                return new(DeliveryOutcome.Unavailable, "The destination has asked for a pause.")
                {
                    RetryAfter = pause,
                };
        }

        DeliveryAnswer answer = await attempt();

        // A study that is held for its patient may never have reached the destination, and so says nothing of it.
        if (answer.Outcome is DeliveryOutcome.NoChart or DeliveryOutcome.NeedsDecision)
            return answer;

        lock (state)
        {
            bool down = answer.Outcome == DeliveryOutcome.Unavailable;
            if (down && answer.RetryAfter is { } asked)
                pausedUntil = time.GetUtcNow() + Backoff.Asked(asked);
            if (down && !IsDown)
                WentDown(name, answer.Reason);
            else if (!down && IsDown)
                Recovered(name);
            IsDown = down;
        }

        return answer;
    }

    [LoggerMessage(LogLevel.Warning, "The destination {Destination} is down, and its results wait: {Reason}")]
    private partial void WentDown(string destination, string? reason);

    [LoggerMessage(LogLevel.Information, "The destination {Destination} is up again.")]
    private partial void Recovered(string destination);
}
