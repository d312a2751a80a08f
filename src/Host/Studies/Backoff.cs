namespace TwaGateway.Host.Studies;

/// <summary>How long to wait before the next attempt.</summary>
internal static class Backoff
{
    // Our choices. Results flow again within a minute of a repair, and a wrong clock cannot stop them for a year.
    private const double LongestSeconds = 60;
    private const double LongestAskedSeconds = 3600;

    /// <summary>2 s after the first failure, doubling up to a minute; longer only where the other side asked for that.</summary>
    public static TimeSpan After(int failures, TimeSpan? asked = null)
    {
        TimeSpan usual = TimeSpan.FromSeconds(Math.Min(Math.Pow(2, failures), LongestSeconds));
        return asked > usual ? Asked(asked.Value) : usual;
    }

    /// <summary>A pause that was asked for, up to an hour.</summary>
    public static TimeSpan Asked(TimeSpan pause) =>
        TimeSpan.FromSeconds(Math.Min(pause.TotalSeconds, LongestAskedSeconds));
}
