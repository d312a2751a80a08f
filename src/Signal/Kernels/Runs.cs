namespace TwaGateway.Signal.Kernels;

internal static class Runs
{
    /// <summary>The longest unbroken ranges, within 0 to <paramref name="count"/>, of places at which something holds.</summary>
    public static IEnumerable<Range> Of(int count, Func<int, bool> holds)
    {
        for (int first = 0; first < count; first++)
        {
            if (!holds(first))
                continue;
            int end = first + 1;
            while (end < count && holds(end))
                end++;
            yield return first..end;
            first = end;
        }
    }

    public static int Length(this Range range) => range.End.Value - range.Start.Value;

    public static bool Holds(this Range range, int place) => place >= range.Start.Value && place < range.End.Value;
}
