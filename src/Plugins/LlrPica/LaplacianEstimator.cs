using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>The Laplacian likelihood ratio method, on a chosen sequence of a segment's ST-T rows.</summary>
internal sealed class LaplacianEstimator(int beats)
{
    private const int Stride = StTMatrix.Stride;

    private readonly float[] differences = new float[beats * Stride];

    /// <summary>Section II.D: the median of the demodulated differences between consecutive complexes.</summary>
    public float[] Waveform(ReadOnlySpan<float> rows, List<int> sequence)
    {
        float[] waveform = new float[Stride];
        Medians.OfColumns(Demodulate(rows, sequence), Stride, waveform);
        return waveform;
    }

    /// <summary>
    /// The log of the generalised likelihood ratio, for each sample: how much better Laplacian noise around the waveform
    /// explains the differences than the same noise around zero, with its scale estimated around the waveform.
    /// </summary>
    public double Glrt(ReadOnlySpan<float> rows, List<int> sequence, ReadOnlySpan<float> waveform)
    {
        Span<float> all = Demodulate(rows, sequence),
            padded = stackalloc float[Stride],
            zero = stackalloc float[Stride];
        waveform.CopyTo(padded);
        double withNone = 1e-6,
            withAlternans = 1e-6;
        for (int at = 0; at < all.Length; at += Stride)
        {
            withNone += Vectors.Distance(zero, all[at..]);
            withAlternans += Vectors.Distance(padded, all[at..]);
        }
        return withNone / withAlternans - 1;
    }

    private Span<float> Demodulate(ReadOnlySpan<float> rows, List<int> sequence)
    {
        for (int k = 0; k + 1 < sequence.Count; k++)
        {
            float sign = k % 2 == 0 ? 1 : -1;
            Vectors.Combine(
                differences.AsSpan(k * Stride, Stride),
                sign,
                rows[(sequence[k] * Stride)..],
                -sign,
                rows[(sequence[k + 1] * Stride)..]
            );
        }

        return differences.AsSpan(0, (sequence.Count - 1) * Stride);
    }
}
