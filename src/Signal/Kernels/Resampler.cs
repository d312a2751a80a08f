using System.Numerics;

namespace TwaGateway.Signal.Kernels;

/// <summary>Low-passes a signal and reads it at another rate, with no delay. An instance serves one thread.</summary>
internal sealed class Resampler
{
    // The output lies within 1/512 of an input sample of its true time.
    private const int Phases = 256;

    // The taps of each phase in turn, padded to whole vectors. Most rates use only a few, so each is made when it is first needed.
    private readonly float[] taps;
    private readonly bool[] isMade = new bool[Phases + 1];
    private readonly Func<double, float[]> design;
    private readonly double step;
    private readonly int reach,
        length;

    // For each output sample, where its input and its taps begin. Every lead of a block has the same.
    private (int Input, int Taps)[] places = [];
    private (long First, int Count) placed;

    public Resampler(double fromHz, double toHz, double cutoffHz, double reachSeconds, double beta)
    {
        step = fromHz / toHz;
        reach = (int)Math.Ceiling(reachSeconds * fromHz);
        design = shift => Fir.LowPass(cutoffHz, fromHz, reach, beta, shift);
        length =
            step == 1 ? 2 * reach + 1 : (2 * reach + Vector<float>.Count) / Vector<float>.Count * Vector<float>.Count;
        taps = step == 1 ? design(0) : new float[(Phases + 1) * length];
    }

    /// <summary>The input samples that the given output samples need. Both count from the same instant.</summary>
    public (long First, int Count) InputFor(long firstOutput, int outputs)
    {
        long first = (long)Math.Floor(firstOutput * step + 0.5) - reach;
        return (first, (int)((long)Math.Floor((firstOutput + outputs - 1) * step + 0.5) - reach - first) + length);
    }

    /// <param name="input">The samples that <see cref="InputFor"/> names.</param>
    public void Apply(ReadOnlySpan<float> input, long firstOutput, Span<float> output)
    {
        if (step == 1)
        {
            Fir.Apply(input, taps, output);
            return;
        }

        if (placed != (firstOutput, output.Length))
            Place(firstOutput, output.Length);
        Filter(input[..InputFor(firstOutput, output.Length).Count], output);
    }

    private void Place(long first, int count)
    {
        (placed, places) = ((first, count), places.Length >= count ? places : new (int, int)[count]);
        double origin = Math.Floor(first * step + 0.5);
        for (int n = 0; n < count; n++)
        {
            double position = (first + n) * step + 0.5,
                nearest = Math.Floor(position);
            int phase = (int)((position - nearest) * Phases + 0.5);
            if (!isMade[phase])
                design((double)phase / Phases - 0.5).CopyTo(taps, phase * length);
            (places[n], isMade[phase]) = (((int)(nearest - origin), phase * length), true);
        }
    }

    // Two outputs at once hide the latency of the multiply-add. An odd last one is made twice.
    private void Filter(ReadOnlySpan<float> input, Span<float> output)
    {
        ReadOnlySpan<float> all = taps;
        for (int n = 0, count = length; n < output.Length; n += 2)
        {
            int next = Math.Min(n + 1, output.Length - 1);
            (int input0, int taps0) = places[n];
            (int input1, int taps1) = places[next];
            Vector<float> sums0 = default,
                sums1 = default;
            for (int k = 0; k < count; k += Vector<float>.Count)
            {
                sums0 = Vectors.MultiplyAdd(Vectors.Load(input, input0 + k), Vectors.Load(all, taps0 + k), sums0);
                sums1 = Vectors.MultiplyAdd(Vectors.Load(input, input1 + k), Vectors.Load(all, taps1 + k), sums1);
            }

            (output[n], output[next]) = (Vector.Sum(sums0), Vector.Sum(sums1));
        }
    }
}
