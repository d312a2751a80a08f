using System.Numerics;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Hbfr;

/// <summary>The Fourier transform of the differential windowed ECG, around half the heart rate.</summary>
internal sealed class DifferentialSpectrum(int beats, int noiseBins)
{
    private const int Stride = StTMatrix.Stride;

    private readonly BeatTransform[] bins =
    [
        .. Enumerable.Range(beats / 2 - noiseBins, 2 * noiseBins + 1).Select(bin => new BeatTransform(beats, bin)),
    ];
    private readonly StTMatrix matrix = new(beats + 1);
    private readonly float[] differences = new float[beats * Stride];

    public double Ratio(Segment segment, Lead lead, double pulseStartSeconds, int pulseSamples)
    {
        // Equations 7 and 8: the ECG under a pulse at each beat, less the same one beat earlier.
        Span<float> pulses = matrix.Load(segment, lead, pulseStartSeconds, pulseSamples).ReplaceBadBeats().Values;
        Vectors.Combine(differences, 1, pulses[Stride..], -1, pulses);

        Span<float> sizes = stackalloc float[bins.Length];
        for (int i = 0; i < bins.Length; i++)
            sizes[i] = Magnitude(bins[i], (beats / 2 - noiseBins + i) / (beats * segment.MeanRrSeconds), pulseSamples);

        // Equation 12, as the mean of the two z-scores. As printed, it halves the peak but not the means.
        return (ZScore(sizes[noiseBins], sizes[..noiseBins]) + ZScore(sizes[noiseBins], sizes[(noiseBins + 1)..])) / 2;
    }

    private static double ZScore(float peak, ReadOnlySpan<float> noise)
    {
        (double mean, double deviation) = Moments.Of(noise);
        return (peak - mean) / Math.Max(deviation, 1e-2);
    }

    // The signal is zero between the pulses, so its transform is a sum over the beats and then over the samples of a pulse.
    private float Magnitude(BeatTransform bin, double hz, int pulseSamples)
    {
        Span<float> real = stackalloc float[Stride],
            imaginary = stackalloc float[Stride];
        bin.Apply(differences, real, imaginary);
        Complex sum = 0,
            turn = Complex.FromPolarCoordinates(1, -2 * Math.PI * hz / Lead.RateHz);
        for (int n = pulseSamples - 1; n >= 0; n--)
            sum = sum * turn + new Complex(real[n], imaginary[n]);
        return (float)sum.Magnitude;
    }
}
