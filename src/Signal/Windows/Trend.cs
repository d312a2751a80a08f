using TwaGateway.Contracts;

namespace TwaGateway.Signal.Windows;

/// <summary>Makes time courses from a method's windows.</summary>
public static class Trend
{
    public static Curve Of<T>(
        string name,
        string unit,
        IReadOnlyList<T> windows,
        Func<T, double> seconds,
        Func<T, double> value,
        string? lead = null
    ) =>
        new(
            name,
            unit,
            [.. windows.Select(window => (float)seconds(window))],
            [.. windows.Select(window => (float)value(window))]
        )
        {
            Lead = lead,
        };

    /// <summary>The window whose value is the median: a fair one to show.</summary>
    public static T Typical<T>(IReadOnlyList<T> windows, Func<T, double> value) =>
        windows.OrderBy(value).ElementAt(windows.Count / 2);
}
