using System.Numerics;
using System.Runtime.CompilerServices;

namespace TwaGateway.Signal.Kernels;

/// <summary>Low-passes a signal and reads it at another rate, with no delay.</summary>
internal sealed class Resampler
{
    // The output lies within 1/512 of an input sample of its true time.
    private const int Phases = 256;

    private readonly float[][] phases;
    private readonly double step;
    private readonly int reach;

    public Resampler(double fromHz, double toHz, double cutoffHz, double reachSeconds, double beta)
    {
        step = fromHz / toHz;
        reach = (int)Math.Ceiling(reachSeconds * fromHz);
        if (step == 1)
        {
            phases = [Fir.LowPass(cutoffHz, fromHz, reach, beta)];
            return;
        }

        int length = (2 * reach + Vector<float>.Count) / Vector<float>.Count * Vector<float>.Count;
        phases = new float[Phases + 1][];
        for (int phase = 0; phase <= Phases; phase++)
        {
            phases[phase] = Fir.LowPass(cutoffHz, fromHz, reach, beta, (double)phase / Phases - 0.5);
            Array.Resize(ref phases[phase], length);
        }
    }

    /// <summary>The input samples that the given output samples need. Both count from the same instant.</summary>
    public (long First, int Count) InputFor(long firstOutput, int outputs)
    {
        long first = (long)Math.Floor(firstOutput * step + 0.5) - reach;
        return (first, (int)((long)Math.Floor((firstOutput + outputs - 1) * step + 0.5) - reach - first) + phases[0].Length);
    }

    /// <param name="input">The samples that <see cref="InputFor"/> names.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<float> input, long firstOutput, Span<float> output)
    {
        if (step == 1)
        {
            Fir.Apply(input, phases[0], output);
            return;
        }

        double origin = Math.Floor(firstOutput * step + 0.5);
        for (int n = 0; n < output.Length; n++)
        {
            double position = (firstOutput + n) * step + 0.5, nearest = Math.Floor(position);
            output[n] = Vectors.Dot(phases[(int)((position - nearest) * Phases + 0.5)], input[(int)(nearest - origin)..]);
        }
    }
}
