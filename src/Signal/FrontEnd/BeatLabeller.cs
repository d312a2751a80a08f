using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>Picks a block's normal shape, and labels every beat by how its shape and its timing differ from that.</summary>
internal static class BeatLabeller
{
    private const float SameFamily = 0.85f;

    /// <summary>Labels the beats, of which there is at least one, and returns the normal shape.</summary>
    public static BeatShape Label(Block block, List<Detection> beats)
    {
        BeatShape[] shapes =
        [
            .. beats
                .GroupBy(beat => beat.Cluster)
                .Select(group => new BeatShape(block, [.. group]))
                .OrderByDescending(shape => shape.Beats.Count),
        ];
        TimeAgainst(beats, _ => true);
        BeatShape normal = NormalShape(shapes);
        foreach (Detection beat in beats)
            beat.Likeness = normal.Cluster.Match(beat, beat.Cluster == normal.Cluster ? 1 : ShapeCluster.WidestReach);
        TimeAgainst(beats, beat => beat.Likeness.Correlation > SameFamily);

        // A lone spike may be noise, so it counts only where a recurring shape shows that there is a pacemaker.
        BeatShape[] paced = [.. shapes.Where(shape => shape.Beats.Count > 1 && shape.HasPacingSpike)];
        foreach (BeatShape shape in shapes)
        {
            BeatLabel label =
                paced.Length > 0
                && (shape.HasPacingSpike || paced.Any(other => other.Cluster.Resemblance(shape.Cluster) > 0.92))
                    ? BeatLabel.Paced
                : shape != normal && IsVentricular(shape, normal) ? BeatLabel.Ventricular
                : BeatLabel.Normal;
            shape.Beats.ForEach(beat => beat.Label = label);
        }

        for (int i = 0; i < beats.Count; i++)
        {
            if (beats[i].Label == BeatLabel.Normal)
                beats[i].Label = ConductedLabel(beats, i);
        }

        return normal;
    }

    // Points for each sign of a ventricular origin and against it, each sign scaled so that a plain case of it gives one.
    // No sign is enough alone: posture changes the shape, bundle branch block the width, and an atrial beat is early too.
    private static bool IsVentricular(BeatShape shape, BeatShape normal)
    {
        float likeness = shape.Median(beat => beat.Likeness.Correlation);
        if (likeness >= 0.95)
            return false;

        bool recurs = shape.Beats.Count >= 3;
        double early = Ramp(shape.Median(beat => beat.Before), 0.97, 0.85);
        double unlike =
            2.5 * Ramp(likeness, 0.92, 0.52)
            + 0.5 * early * Ramp(Math.Abs(Math.Log(shape.Median(beat => beat.Likeness.Gain))), 0.2, 0.5);
        double slower = Math.Clamp(Math.Log(shape.Slowness / normal.Slowness) / 0.25, -1, 1.5);
        double wider = recurs ? Ramp(shape.Waves.QrsWidth - normal.Waves.QrsWidth, 0, 0.04 * Block.RateHz) : 0;
        double pause = 0.5 * early * Ramp(shape.Median(beat => beat.After), 1, 1.15);
        double noisy = recurs ? 0 : 2 * Ramp(shape.Median(beat => beat.Noise / beat.Height), 0, 0.3);
        double points = unlike + slower + wider + early + pause - noisy;

        // A shape that keeps arriving on time behind the normal P wave is conducted, however odd it looks.
        return points > 2
            && points - (shape.Beats.Count >= 5 ? 4 : 2) * (1 - early) * Ramp(shape.SharesPWave(normal), 0.4, 0.8) > 2;
    }

    private static double Ramp(double value, double zeroAt, double oneAt) =>
        Math.Clamp((value - zeroAt) / (oneAt - zeroAt), 0, 1);

    // A run of another shape is a change of posture or conduction. A lone one is noise, fusion or aberrancy, and its T wave is not comparable.
    private static BeatLabel ConductedLabel(List<Detection> beats, int i)
    {
        Detection beat = beats[i];
        Detection? before = i > 0 ? beats[i - 1] : null,
            after = i + 1 < beats.Count ? beats[i + 1] : null;
        if (
            beat.Before < 0.82
            && (
                before is null
                || beat.Before < 0.85 * before.Before
                || before.Label != BeatLabel.Ventricular && beat.Before < 0.75
            )
            && !FollowsInterpolated()
        )
            return BeatLabel.Supraventricular;
        bool alone = before?.Cluster != beat.Cluster && after?.Cluster != beat.Cluster;
        return alone && beat.Likeness.Correlation < 0.8 ? BeatLabel.Unknown : BeatLabel.Normal;

        bool FollowsInterpolated() => before?.Label == BeatLabel.Ventricular && before.Before + beat.Before < 1.3;
    }

    // The commonest family of shapes, unless a rarer one is narrower and on time: in bigeminy or a run of tachycardia, half or more are ventricular.
    private static BeatShape NormalShape(BeatShape[] shapes)
    {
        BeatShape[] candidates = [.. shapes.Take(8).Where(shape => shape.Beats.Count * 12 >= shapes[0].Beats.Count)];
        return candidates.Length == 1
            ? candidates[0]
            : candidates.MaxBy(shape =>
            {
                int family = shapes
                    .Take(16)
                    .Where(other => other == shape || other.Cluster.Resemblance(shape.Cluster) > SameFamily)
                    .Sum(other => other.Beats.Count);
                float early = Math.Max(1 - shape.Median(beat => beat.Before / Math.Max(beat.After, 1)), 0);
                return 0.5 * Math.Log(family)
                    + 0.5 * Math.Log(shape.Beats.Count)
                    - 3 * Math.Log(shape.Slowness)
                    - 5 * early;
            })!;
    }

    // Where few intervals lie between two normal beats, as in bigeminy, the mean of a short and a long one stands in.
    private static void TimeAgainst(List<Detection> beats, Func<Detection, bool> isNormal)
    {
        float[] normal = new float[beats.Count],
            paired = new float[beats.Count];
        for (int i = 0; i < beats.Count; i++)
        {
            normal[i] =
                i > 0 && isNormal(beats[i]) && isNormal(beats[i - 1])
                    ? (float)(beats[i].Position - beats[i - 1].Position)
                    : float.NaN;
            paired[i] =
                i > 0 && i + 1 < beats.Count ? (float)(beats[i + 1].Position - beats[i - 1].Position) / 2 : float.NaN;
        }

        (normal, paired) = (Medians.Running(normal, reach: 6), Medians.Running(paired, reach: 6));
        for (int i = 0; i < beats.Count; i++)
        {
            Detection beat = beats[i];
            beat.UsualRr =
                !float.IsNaN(normal[i]) ? normal[i]
                : !float.IsNaN(paired[i]) ? paired[i]
                : Block.RateHz;
            beat.Before = i > 0 ? (float)(beat.Position - beats[i - 1].Position) / beat.UsualRr : 1;
            beat.After = i + 1 < beats.Count ? (float)(beats[i + 1].Position - beat.Position) / beat.UsualRr : 1;
        }
    }
}
