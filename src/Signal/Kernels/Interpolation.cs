using System.Numerics;
using System.Runtime.CompilerServices;

namespace TwaGateway.Signal.Kernels;

/// <summary>Reads a signal between its samples, by the cubic through the four nearest. Beyond its ends, the end values hold.</summary>
public static class Interpolation
{
    public static float At(ReadOnlySpan<float> signal, double position)
    {
        int i = (int)Math.Floor(position),
            last = signal.Length - 1;
        (float a, float b, float c, float d) = Weights((float)(position - i));
        return i >= 1 && i + 2 <= last
            ? a * signal[i - 1] + b * signal[i] + c * signal[i + 1] + d * signal[i + 2]
            : a * signal[Math.Clamp(i - 1, 0, last)]
                + b * signal[Math.Clamp(i, 0, last)]
                + c * signal[Math.Clamp(i + 1, 0, last)]
                + d * signal[Math.Clamp(i + 2, 0, last)];
    }

    /// <summary>Fills the output with the values at <paramref name="position"/>, one sample later, and so on.</summary>
    public static void Read(ReadOnlySpan<float> signal, double position, Span<float> output)
    {
        int first = (int)Math.Floor(position),
            width = Vector<float>.Count;
        if (first < 1 || first + output.Length + 2 > signal.Length || output.Length < width)
        {
            for (int n = 0; n < output.Length; n++)
                output[n] = At(signal, position + n);
            return;
        }

        (float a, float b, float c, float d) = Weights((float)(position - first));
        for (int next = 0; next < output.Length; next += width)
        {
            // The last vector overlaps the one before it.
            int n = Math.Min(next, output.Length - width),
                at = first + n;
            Vectors.Store(
                Vectors.Load(signal, at - 1) * a
                    + Vectors.Load(signal, at) * b
                    + Vectors.Load(signal, at + 1) * c
                    + Vectors.Load(signal, at + 2) * d,
                output,
                n
            );
        }
    }

    /// <summary>The mean of the values that <see cref="Read"/> gives.</summary>
    public static float Mean(ReadOnlySpan<float> signal, double position, int count)
    {
        int first = (int)Math.Floor(position),
            end = first + count;
        float sum = 0;
        if (first < 1 || end + 2 > signal.Length)
        {
            for (int n = 0; n < count; n++)
                sum += At(signal, position + n);
            return sum / count;
        }

        // The weights sum to one, so only the ends differ from a plain sum.
        (float a, _, float c, float d) = Weights((float)(position - first));
        sum =
            Vectors.Sum(signal[first..end])
            + a * (signal[first - 1] - signal[end - 1])
            + (c + d) * (signal[end] - signal[first])
            + d * (signal[end + 1] - signal[first + 1]);
        return sum / count;
    }

    /// <summary>Where, from −0.5 to 0.5, the parabola through three values at −1, 0 and 1 has its top.</summary>
    public static float Apex(float before, float middle, float after)
    {
        float curvature = before - 2 * middle + after;
        return curvature < 0 ? Math.Clamp(0.5f * (before - after) / curvature, -0.5f, 0.5f) : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (float, float, float, float) Weights(float f) =>
        (
            f * (f - 1) * (f - 2) * (-1f / 6),
            (f + 1) * (f - 1) * (f - 2) * 0.5f,
            (f + 1) * f * (f - 2) * -0.5f,
            (f + 1) * f * (f - 1) * (1f / 6)
        );
}
