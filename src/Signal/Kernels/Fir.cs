using System.Numerics;
using System.Runtime.CompilerServices;

namespace TwaGateway.Signal.Kernels;

/// <summary>Finite impulse response filters. Symmetric taps delay nothing, and no state passes between blocks.</summary>
public static class Fir
{
    /// <summary>A Kaiser-windowed low-pass with unit gain at 0 Hz and half gain at the cut-off.</summary>
    /// <param name="reach">Taps on each side of the middle one.</param>
    /// <param name="shift">How far past the middle tap, in samples, the output lies.</param>
    public static float[] LowPass(double cutoffHz, double rateHz, int reach, double beta, double shift = 0)
    {
        double[] taps = new double[2 * reach + 1];
        double sum = 0;
        for (int k = 0; k < taps.Length; k++)
        {
            double t = k - reach - shift,
                angle = 2 * Math.PI * cutoffHz / rateHz * t,
                edge = t / (reach + 0.5);
            sum += taps[k] =
                (angle == 0 ? 1 : Math.Sin(angle) / angle) * BesselI0(beta * Math.Sqrt(Math.Max(1 - edge * edge, 0)));
        }

        return Array.ConvertAll(taps, tap => (float)(tap / sum));
    }

    /// <summary>output[n] += Σ taps[k] × input[n + k]. The input is longer than the output by one less than the taps.</summary>
    public static void Accumulate(ReadOnlySpan<float> input, ReadOnlySpan<float> taps, Span<float> output)
    {
        input = input[..(output.Length + taps.Length - 1)];
        int n = 0,
            width = Vector<float>.Count;

        // Four sums at once hide the latency of the multiply-add.
        for (; n <= output.Length - 4 * width; n += 4 * width)
        {
            Vector<float> a = Vectors.Load(output, n),
                b = Vectors.Load(output, n + width),
                c = Vectors.Load(output, n + 2 * width),
                d = Vectors.Load(output, n + 3 * width);
            for (int k = 0; k < taps.Length; k++)
            {
                Vector<float> tap = new(taps[k]);
                ref float at = ref Unsafe.Add(
                    ref System.Runtime.InteropServices.MemoryMarshal.GetReference(input),
                    n + k
                );
                a = Vectors.MultiplyAdd(Vector.LoadUnsafe(ref at), tap, a);
                b = Vectors.MultiplyAdd(Vector.LoadUnsafe(ref at, (nuint)width), tap, b);
                c = Vectors.MultiplyAdd(Vector.LoadUnsafe(ref at, (nuint)(2 * width)), tap, c);
                d = Vectors.MultiplyAdd(Vector.LoadUnsafe(ref at, (nuint)(3 * width)), tap, d);
            }

            Vectors.Store(a, output, n);
            Vectors.Store(b, output, n + width);
            Vectors.Store(c, output, n + 2 * width);
            Vectors.Store(d, output, n + 3 * width);
        }

        for (; n < output.Length; n++)
            output[n] += Vectors.Dot(taps, input[n..]);
    }

    /// <summary>output[n] = Σ taps[k] × input[n + k].</summary>
    public static void Apply(ReadOnlySpan<float> input, ReadOnlySpan<float> taps, Span<float> output)
    {
        output.Clear();
        Accumulate(input, taps, output);
    }

    private static double BesselI0(double x)
    {
        double sum = 1;
        for (double term = 1, k = 1; term > 1e-12 * sum; k++)
            sum += term *= x * x / (4 * k * k);
        return sum;
    }
}
