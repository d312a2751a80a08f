using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Windows;

/// <summary>One bin of the discrete Fourier transform along the beats, for every sample of the ST-T at once.</summary>
public sealed class BeatTransform
{
    private readonly float[] cosines,
        sines;

    /// <param name="bin">The frequency is bin / beats cycles per beat.</param>
    public BeatTransform(int beats, int bin)
    {
        cosines = [.. Enumerable.Range(0, beats).Select(k => (float)double.CosPi(2.0 * bin * k / beats))];
        sines = [.. Enumerable.Range(0, beats).Select(k => (float)-double.SinPi(2.0 * bin * k / beats))];
    }

    /// <summary>Σₖ row(k) × exp(−2πi × bin × k / beats), over rows of <see cref="StTMatrix.Stride"/>.</summary>
    public void Apply(ReadOnlySpan<float> rows, Span<float> real, Span<float> imaginary) =>
        Vectors.WeightedRows(rows, StTMatrix.Stride, cosines, sines, real, imaginary);

    /// <summary>The bin's power in a single series, |Σₖ x(k) × exp(−2πi × bin × k / beats)|² / beats².</summary>
    public float Power(ReadOnlySpan<float> series)
    {
        float real = Vectors.Dot(cosines, series);
        float imaginary = Vectors.Dot(sines, series);
        return (real * real + imaginary * imaginary) / (cosines.Length * cosines.Length);
    }

    /// <summary>The same power in a matrix, as the mean over its samples.</summary>
    public float Power(StTMatrix matrix)
    {
        Span<float> real = stackalloc float[StTMatrix.Stride],
            imaginary = stackalloc float[StTMatrix.Stride];
        Apply(matrix.Values, real, imaginary);
        return (Vectors.Dot(real, real) + Vectors.Dot(imaginary, imaginary))
            / (cosines.Length * cosines.Length)
            / matrix.Samples;
    }
}
