namespace TwaGateway.Host.Service;

internal static class Backoff
{
    private const double LongestSeconds = 60, LongestAskedSeconds = 3600;

    /// <summary>2 s after the first failure, doubling up to a minute; longer only where the other side asked for that.</summary>
    public static TimeSpan After(int failures, TimeSpan? asked = null) =>
        TimeSpan.FromSeconds(Math.Max(Math.Min(Math.Pow(2, failures), LongestSeconds), Math.Min(asked?.TotalSeconds ?? 0, LongestAskedSeconds)));
}
