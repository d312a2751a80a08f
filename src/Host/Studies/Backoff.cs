namespace TwaGateway.Host.Studies;

internal static class Backoff
{
    private const double LongestSeconds = 60,
        LongestAskedSeconds = 3600;

    /// <summary>2 s after the first failure, doubling up to a minute; longer only where the other side asked for that.</summary>
    public static TimeSpan After(int failures, TimeSpan? asked = null) =>
        TimeSpan.FromSeconds(
            Math.Max(Math.Min(Math.Pow(2, failures), LongestSeconds), Asked(asked ?? TimeSpan.Zero).TotalSeconds)
        );

    /// <summary>A pause that was asked for, up to an hour: a wrong clock must not stop results for a year.</summary>
    public static TimeSpan Asked(TimeSpan pause) =>
        TimeSpan.FromSeconds(Math.Min(pause.TotalSeconds, LongestAskedSeconds));
}
