using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>The boundaries of the waves of a median beat over all its leads, in samples from the beats' position.</summary>
/// <param name="Middle">The centre of the QRS's slope energy. It moves smoothly with the shape, so neighbouring blocks agree on it.</param>
internal readonly record struct Delineation(float Middle, float QrsOnset, float QrsEnd, float TEnd)
{
    private const int Centre = MedianBeat.Centre;

    // Shares of the QRS's top speed: one that a P wave or an ST segment does not reach, and one that is as good as still.
    private const float SteepShare = 0.08f,
        StillShare = 0.025f;

    public float QrsWidth => QrsEnd - QrsOnset;

    /// <param name="rr">The interval after the beat, in samples.</param>
    public static Delineation Of(MedianBeat beat, float rr)
    {
        float[] speed = beat.Speed(reach: 1);
        int top = Centre - 16 + IndexOfMax(speed.AsSpan(Centre - 16, 33));
        float onset = Boundary(speed, top, -1, foot: 2),
            end = Boundary(speed, top, 1, foot: 1);
        float moment = 0,
            energy = 1e-12f;
        for (int i = (int)onset; i <= end; i++)
        {
            moment += i * speed[i] * speed[i];
            energy += speed[i] * speed[i];
        }
        float middle = Math.Clamp(moment / energy, onset, end);
        return new(middle - Centre, onset - Centre, end - Centre, TWaveEnd(beat, onset, end, rr) - Centre);
    }

    private static int IndexOfMax(ReadOnlySpan<float> values) => Math.Max(values.IndexOf(Vectors.Range(values).Max), 0);

    // Walks outward to where the speed stays low for 20 ms; a notch or the apex of a wave is slow for less.
    // The wave then has a foot of a few samples, which counts as far as it still moves.
    private static float Boundary(float[] speed, int top, int direction, int foot)
    {
        const int Quiet = 4,
            Farthest = 30;
        float calmest = float.MaxValue;
        for (int step = 1; step <= Farthest; step++)
            calmest = Math.Min(calmest, Fastest(top + direction * step));

        float threshold = Math.Max(SteepShare * speed[top], 1.3f * calmest);
        int at = top + direction;
        while (Math.Abs(at - top) < Farthest && Fastest(at) > threshold)
            at += direction;
        float inside = speed[at - direction],
            outside = speed[at];
        float edge =
            at - direction * (inside > outside ? Math.Clamp((threshold - outside) / (inside - outside), 0, 1) : 0);
        float still = StillShare * speed[top],
            length = 0;
        for (int step = 0; step < foot; step++)
            length += Math.Clamp(
                Interpolation.At(speed, edge + direction * (step + 0.5)) / (still + 1e-6f) - 0.5f,
                0,
                1
            );
        return edge + direction * length;

        float Fastest(int from) => Vectors.Range(speed.AsSpan(direction > 0 ? from : from - Quiet + 1, Quiet)).Max;
    }

    // The knee after the T wave's last steep slope: the point that lies farthest inside the chord from that slope to the TP segment.
    private static float TWaveEnd(MedianBeat beat, float onset, float qrsEnd, float rr)
    {
        float[] speed = beat.Speed(reach: 4);
        float longestQt = Math.Min(
            0.56f * Block.RateHz * MathF.Sqrt(rr / Block.RateHz),
            rr - Math.Min(0.17f * Block.RateHz, 0.22f * rr)
        );
        int first = (int)qrsEnd + 14,
            last = Math.Clamp((int)(onset + longestQt), first + 8, MedianBeat.Length - 6);
        int apex = first + IndexOfMax(Distances(beat, first, last - 6, at: last));
        int steepest = apex + IndexOfMax(speed.AsSpan(apex..Math.Min(apex + 24, last - 2)));
        int rest = Math.Min(steepest + 24, last);
        float[] height = Distances(beat, steepest, rest + 1, at: rest),
            area = new float[height.Length];
        for (int i = 0; i < area.Length; i++)
            area[i] = (height[0] - height[i]) * (2 * (area.Length - 1) - i);
        int knee = IndexOfMax(area);
        return steepest
            + knee
            + (knee > 0 && knee < area.Length - 1 ? Interpolation.Apex(area[knee - 1], area[knee], area[knee + 1]) : 0);
    }

    private static float[] Distances(MedianBeat beat, int first, int end, int at)
    {
        float[] distances = new float[end - first];
        foreach (float[] lead in beat.Leads)
        {
            float level = Vectors.Sum(lead.AsSpan(at - 2, 5)) / 5;
            for (int i = 0; i < distances.Length; i++)
                distances[i] += (lead[first + i] - level) * (lead[first + i] - level);
        }

        Vectors.SquareRoot(distances);
        return distances;
    }
}
