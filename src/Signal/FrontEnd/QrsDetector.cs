using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>Decides which peaks of energy are beats: first by height, then by the block's own shapes and rhythm.</summary>
internal static class QrsDetector
{
    private const double Refractory = 0.21 * Block.RateHz,
        TWaveReach = 0.38 * Block.RateHz;
    private const float SureHeight = 0.3f;

    // A shape that comes this often is the heart's, not an artefact's.
    private const int Recurs = 4;

    public static List<Detection> Find(List<Detection> peaks, ShapeClusters clusters)
    {
        List<Detection> beats = Tallest(peaks);
        beats.ForEach(clusters.Add);
        ShapeCluster[] common = [.. clusters.Recurring(Recurs).Take(4)];
        beats = WithoutNoise(beats, common);
        beats = WithSmallBeats(beats, peaks, common, clusters);
        return WithoutIntruders(beats, common);
    }

    private static List<Detection> Tallest(List<Detection> peaks)
    {
        List<Detection> beats = [];
        foreach (Detection peak in peaks)
        {
            if (peak.Height < SureHeight || peak.Height < 1.8 * peak.Noise)
                continue;
            double since = beats.Count > 0 ? peak.Position - beats[^1].Position : double.MaxValue;
            if (since < Refractory || since < 0.3 * Block.RateHz && beats[^1].Height < 0.5 * peak.Height)
                beats[^1] = peak.Height > beats[^1].Height ? peak : beats[^1];
            else if (!IsTWave(peak, beats.LastOrDefault()))
                beats.Add(peak);
        }

        return beats;
    }

    private static bool IsTWave(Detection peak, Detection? before) =>
        before is not null
        && peak.Position - before.Position is var since and < TWaveReach
        && peak.Height < 0.5 * (since < 0.3 * Block.RateHz ? before.Height : Math.Min(before.Height, 1.3));

    private static ShapeMatch BestFit(Detection peak, ShapeCluster[] common)
    {
        ShapeMatch best = default;
        foreach (ShapeCluster cluster in common)
        {
            if (
                cluster != peak.Cluster
                && cluster.Match(peak, reach: 8) is var match
                && match.Correlation > best.Correlation
            )
                best = match;
        }

        return best;
    }

    // Where every lead holds only noise, the level falls to the noise's own peaks. These stand little above the floor
    // and repeat no shape; a fast ventricular rhythm stands as little above it, but does repeat one.
    private static List<Detection> WithoutNoise(List<Detection> beats, ShapeCluster[] common)
    {
        float[] clarity = Medians.Running([.. beats.Select(beat => beat.Height / (beat.Noise + 1e-6f))], reach: 4);
        return
        [
            .. beats.Where(
                (beat, i) =>
                    clarity[i] > 3.5 || beat.Cluster!.Count >= Recurs || BestFit(beat, common).Correlation > 0.85
            ),
        ];
    }

    private static List<Detection> WithSmallBeats(
        List<Detection> beats,
        List<Detection> peaks,
        ShapeCluster[] common,
        ShapeClusters clusters
    )
    {
        float[] usual = UsualIntervals(beats);
        List<Detection> all = [];
        int next = 0;
        for (int i = 0; i < beats.Count; i++)
        {
            int first = next;
            while (next < peaks.Count && peaks[next] != beats[i])
                next++;
            if (i > 0)
                Search(beats[i - 1], beats[i], peaks[first..next], usual[i]);
            all.Add(beats[i]);
            next++;
        }

        return all;

        void Search(Detection before, Detection after, List<Detection> between, float rr)
        {
            bool overdue = after.Position - before.Position > 1.6 * rr;
            (Detection? best, float bestScore) = (null, 0);
            foreach (Detection peak in between)
            {
                double since = peak.Position - before.Position,
                    until = after.Position - peak.Position;
                if (
                    peak.Cluster is not null
                    || Math.Min(since, until) < 0.28 * Block.RateHz
                    || !overdue && peak.Height < 2.5 * peak.Noise
                )
                    continue;
                ShapeMatch fit = BestFit(peak, common);
                bool known =
                    fit.Correlation > 0.92 && fit.Gain > 0.6
                    || overdue && fit.Correlation > 0.8 && fit.Gain > 0.25 && since > 0.5 * rr;
                bool plain =
                    overdue
                    && since > Math.Max(TWaveReach, 0.5 * rr)
                    && until > 0.5 * rr
                    && peak.Height > 0.18
                    && peak.Height > 3 * peak.Noise;
                float score = known || plain ? peak.Height + fit.Correlation : 0;
                if (score > bestScore)
                    (best, bestScore) = (peak, score);
            }

            if (best is null)
                return;
            int at = between.IndexOf(best);
            clusters.Add(best);
            Search(before, best, between[..at], rr);
            all.Add(best);
            Search(best, after, between[(at + 1)..], rr);
        }
    }

    // An artefact has no known shape, and the rhythm carries on across it as if it were not there.
    private static List<Detection> WithoutIntruders(List<Detection> beats, ShapeCluster[] common)
    {
        float[] trust =
        [
            .. beats.Select(beat =>
                beat.Cluster!.Count >= Math.Max(Recurs, beats.Count / 50) ? 1 : BestFit(beat, common).Correlation
            ),
        ];
        float[] usual = UsualIntervals(beats, i => trust[i] > 0.85);
        float[] unrest = Medians.Running(
            [
                .. beats.Select(
                    (beat, i) =>
                        i > 0 && trust[i] > 0.85 && trust[i - 1] > 0.85
                            ? (float)Math.Abs((beat.Position - beats[i - 1].Position) / usual[i] - 1)
                            : float.NaN
                ),
            ],
            reach: 12
        );
        LinkedList<int> kept = new(Enumerable.Range(0, beats.Count));
        List<LinkedListNode<int>> doubtful = [];
        for (LinkedListNode<int>? node = kept.First; node is not null; node = node.Next)
        {
            if (trust[node.Value] < 0.9)
                doubtful.Add(node);
        }

        foreach (
            LinkedListNode<int> node in doubtful.OrderBy(node =>
                trust[node.Value] + 0.2 * Math.Min(beats[node.Value].Height, 3)
            )
        )
        {
            if (node.Previous is null || node.Next is null)
                continue;
            (Detection before, Detection beat, Detection after) = (
                beats[node.Previous.Value],
                beats[node.Value],
                beats[node.Next.Value]
            );
            double span = (after.Position - before.Position) / usual[node.Value];
            double nearest = Math.Min(beat.Position - before.Position, after.Position - beat.Position);

            // An irregular rhythm says little about where beats belong, so there a peak need not stand as clear.
            bool clear =
                unrest[node.Value] > 0.1
                    ? beat.Height > 2.5 * beat.Noise && nearest > 0.27 * Block.RateHz
                    : beat.Height > 0.5 && beat.Height > 8 * beat.Noise && nearest > 0.3 * Block.RateHz;
            if (span < 1.25 && !clear)
                kept.Remove(node);
        }

        return [.. kept.Select(i => beats[i])];
    }

    private static float[] UsualIntervals(List<Detection> beats, Func<int, bool>? trusted = null)
    {
        float[] all = new float[beats.Count],
            sure = new float[beats.Count];
        for (int i = 0; i < beats.Count; i++)
        {
            all[i] = i == 0 ? float.NaN : (float)(beats[i].Position - beats[i - 1].Position);
            sure[i] = i > 0 && (trusted is null || trusted(i) && trusted(i - 1)) ? all[i] : float.NaN;
        }

        return
        [
            .. Medians
                .Running(sure, reach: 8)
                .Zip(Medians.Running(all, reach: 8), (first, second) => float.IsNaN(first) ? second : first),
        ];
    }
}
