namespace TwaGateway.Signal.FrontEnd;

/// <summary>Sorts the beats of one block by shape, in one pass. Nothing is known beforehand about what a beat looks like.</summary>
internal sealed class ShapeClusters(Block block)
{
    private const float Alike = 0.93f,
        BeyondDoubt = 0.975f,
        GainSpread = 1.5f;

    // Noise makes a cluster of every beat. Only so many are tried, so that the time stays linear.
    private const int MostTried = 32;

    // The largest first.
    private readonly List<ShapeCluster> tried = [];

    /// <summary>Clusters of at least so many beats, the largest first.</summary>
    public IEnumerable<ShapeCluster> Recurring(int beats) => tried.TakeWhile(cluster => cluster.Count >= beats);

    public void Add(Detection beat)
    {
        int best = -1;
        ShapeMatch fit = new(0, Alike, 1);
        for (int i = 0; i < tried.Count && fit.Correlation < BeyondDoubt; i++)
        {
            // The energy's peak is nearly always within 10 ms of its place in the commonest shape.
            ShapeMatch match = i == 0 ? tried[i].Match(beat, reach: 2) : default;
            if (match.Correlation < BeyondDoubt)
                match = tried[i].Match(beat, reach: 8);
            if (match.Correlation > fit.Correlation && match.Gain is < GainSpread and > 1 / GainSpread)
            {
                best = i;
                fit = match;
            }
        }

        if (best < 0)
        {
            if (tried.Count == MostTried)
                tried.RemoveAt(tried.FindIndex(cluster => cluster.Count == tried[^1].Count));
            tried.Add(new(block, beat));
            return;
        }

        beat.Position = fit.Position;
        tried[best].Add(beat);
        for (; best > 0 && tried[best].Count > tried[best - 1].Count; best--)
            (tried[best], tried[best - 1]) = (tried[best - 1], tried[best]);
    }
}
