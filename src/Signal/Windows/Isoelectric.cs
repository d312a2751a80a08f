using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Windows;

/// <summary>The TP segment after each beat: what moves there is not repolarisation.</summary>
public static class Isoelectric
{
    private const int Samples = 4;

    /// <summary>
    /// For each beat, how far the mean of 40 ms of its TP segment lies from the level that is usual there. Where a fast
    /// rate leaves no TP segment, the next P wave stands in, since it does not alternate either.
    /// </summary>
    public static float[] Displacements(Study study, Lead lead)
    {
        const int Stretch = 32;
        ReadOnlySpan<Beat> beats = study.Beats.AsSpan();
        float[] levels = new float[beats.Length];
        for (int i = 0; i < beats.Length; i++)
        {
            ref readonly Beat beat = ref beats[i];
            double nextQrs =
                (i + 1 < beats.Length && beats[i + 1].Cycle == beat.Cycle + 1 ? beats[i + 1].RrSeconds : beat.RrSeconds)
                + beat.QrsOnsetSeconds;
            double start = Math.Min(beat.TEndSeconds + 0.05, nextQrs - 0.1);
            levels[i] = Interpolation.Mean(lead.Microvolts.AsSpan(), (beat.Seconds + start) * Lead.RateHz, Samples);
        }

        Span<float> scratch = stackalloc float[2 * Stretch];
        for (int first = 0, count; first < levels.Length; first += count)
        {
            count = levels.Length - first < 2 * Stretch ? levels.Length - first : Stretch;
            Span<float> stretch = levels.AsSpan(first, count);
            stretch.CopyTo(scratch);
            Vectors.Scale(stretch, 1, -Medians.InPlace(scratch[..count]));
        }

        return levels;
    }
}
