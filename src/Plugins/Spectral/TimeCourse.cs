using TwaGateway.Signal;

namespace TwaGateway.Plugins.Spectral;

/// <summary>An unbroken run of windows with significant alternans in one lead, or one pair of leads.</summary>
/// <param name="Lead">The place of the lead, or of the pair's stronger one, among the leads of each window.</param>
internal sealed record SustainedRun(double Seconds, List<SpectralWindow> Windows, int Lead)
{
    public double OnsetBpm => Windows[0].Segment.HeartRateBpm;
}

/// <summary>Reads the windows of every lead in order of time, for what the clinical rule asks: is alternans sustained, and from what rate?</summary>
internal sealed class TimeCourse(List<SpectralWindow> windows, int hop, Lead[] leads, double leastValt, double leastK)
{
    private readonly (int First, int Second)[] witnesses = [.. Witnesses([.. leads.Select(lead => lead.Name)])];

    public IEnumerable<SustainedRun> Episodes()
    {
        foreach ((int First, int Second) pair in witnesses)
        {
            foreach ((int first, int end) in Runs(window => Shows(window, pair)))
            {
                List<SpectralWindow> run = windows[first..end];
                double Total(int lead) => run.Sum(window => window.Leads[lead]!.Value.Valt);
                int stronger = Total(pair.First) >= Total(pair.Second) ? pair.First : pair.Second;
                yield return new(Duration(first, end), run, stronger);
            }
        }
    }

    /// <summary>The highest rate that was kept up for so long with no significant alternans and little noise.</summary>
    public double? MaximumNegativeBpm(double seconds, double mostNoise)
    {
        double? highest = null;
        bool IsQuietAndNegative(SpectralWindow window) =>
            window.Vector.Noise < mostNoise && !witnesses.Any(pair => Shows(window, pair));
        foreach ((int first, int end) in Runs(IsQuietAndNegative))
        {
            for (int from = first; from < end; from++)
            {
                double slowest = double.MaxValue;
                int to = from;
                while (to < end && (to == from || Duration(from, to) < seconds))
                    slowest = Math.Min(slowest, windows[to++].Segment.HeartRateBpm);
                if (Duration(from, to) >= seconds)
                    highest = Math.Max(highest ?? 0, slowest);
            }
        }

        return highest;
    }

    // A precordial lead counts only together with its neighbour. Any other counts alone, and so does a Holter's
    // precordial lead whose neighbours were not recorded.
    private static IEnumerable<(int, int)> Witnesses(List<string> names)
    {
        int[] chest = [.. LeadSets.Precordial.Select(name => names.IndexOf(name))];
        (int First, int Second)[] pairs = [.. chest.Zip(chest.Skip(1)).Where(pair => pair is (>= 0, >= 0))];
        bool HasNeighbour(int lead) => pairs.Any(pair => pair.First == lead || pair.Second == lead);
        return Enumerable
            .Range(0, names.Count)
            .Where(lead => !HasNeighbour(lead))
            .Select(lead => (lead, lead))
            .Concat(pairs);
    }

    private bool Shows(SpectralWindow window, (int First, int Second) pair) =>
        IsSignificant(window.Leads[pair.First]) && IsSignificant(window.Leads[pair.Second]);

    private bool IsSignificant(Alternans? alternans) =>
        alternans is { } found && found.Valt >= leastValt && found.K >= leastK;

    // Each window stands for the beats by which it moved on.
    private double Duration(int first, int end) =>
        windows[end - 1].Segment.MiddleSeconds
        - windows[first].Segment.MiddleSeconds
        + hop * windows[first].Segment.MeanRrSeconds;

    // A rejected window ends a run.
    private IEnumerable<(int First, int End)> Runs(Func<SpectralWindow, bool> holds)
    {
        for (int first = 0, end; first < windows.Count; first = end)
        {
            end = first + 1;
            if (!holds(windows[first]))
                continue;
            while (
                end < windows.Count
                && windows[end].Segment.First == windows[end - 1].Segment.First + hop
                && holds(windows[end])
            )
                end++;
            yield return (first, end);
        }
    }
}
