using TwaGateway.Signal.Kernels;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>Section II.E: the segments' waveforms, turned to one polarity and averaged. They are shorter at fast rates.</summary>
internal sealed class AverageAlternans
{
    public AverageAlternans(float[][] waveforms)
    {
        int longest = waveforms.Max(waveform => waveform.Length);
        float[][] detrended = Array.ConvertAll(waveforms, Detrend);
        float[] dominant = DominantWaveform(detrended, longest),
            sum = new float[longest];
        int[] counts = new int[longest];
        foreach ((float[] waveform, float[] shape) in waveforms.Zip(detrended))
        {
            // Equation 5.
            Vectors.AddScaled(sum.AsSpan(0, waveform.Length), waveform, Vectors.Dot(shape, dominant) >= 0 ? 1 : -1);
            for (int n = 0; n < waveform.Length; n++)
                counts[n]++;
        }

        // Equation 6, with each sample weighted by the segments that reach it.
        Index = sum.Sum(value => (double)Math.Abs(value)) / counts.Sum();
        float polarity = sum.Sum() < 0 ? -1 : 1;
        Waveform = [.. sum.Zip(counts, (value, count) => polarity * value / count)];
    }

    public double Index { get; }

    public float[] Waveform { get; }

    // Equation 2.
    private static float[] Detrend(float[] y)
    {
        float[] ramp = new float[y.Length],
            result = new float[y.Length];
        for (int n = 0; n < y.Length; n++)
            ramp[n] = n - (y.Length - 1) / 2f;
        Vectors.Combine(
            result,
            1,
            y,
            -Vectors.Dot(ramp, y) / Vectors.Dot(ramp, ramp),
            ramp,
            -Vectors.Sum(y) / y.Length
        );
        return result;
    }

    // Equations 3 and 4.
    private static float[] DominantWaveform(float[][] detrended, int length)
    {
        float[][] bySample =
        [
            .. Enumerable.Range(0, length).Select(n => Array.ConvertAll(detrended, y => n < y.Length ? y[n] : 0)),
        ];
        return Eigen.Dominant(Eigen.Gram(bySample, detrended.Length));
    }
}
