using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>Recognises ventricular pacing: out of a still baseline, a spike far sharper than the slow complex that follows it.</summary>
internal static class PacingSpike
{
    private const float LeastSpikeMicrovolts = 80;
    private const int MostExamined = 5;
    private const double Millisecond = Block.RateHz / 1000.0;

    public static bool Starts(Block block, IReadOnlyList<Detection> beats)
    {
        int examined = Math.Min(beats.Count, MostExamined);
        return 2 * Enumerable.Range(0, examined).Count(k => HasSpike(block, beats[k * beats.Count / examined]))
            > examined;
    }

    private static bool HasSpike(Block block, Detection beat)
    {
        (double at, float spike) = Sharpest(
            block,
            beat,
            beat.Position - 200 * Millisecond,
            beat.Position + 30 * Millisecond
        );
        if (
            spike < LeastSpikeMicrovolts
            || spike < 2.5 * Sharpest(block, beat, at + 20 * Millisecond, at + 150 * Millisecond).Size
            || spike < 4 * Sharpest(block, beat, at - 100 * Millisecond, at - 25 * Millisecond).Size
        )
            return false;

        // A narrow QRS is sharp too, but it has begun well before its apex and is over soon after.
        float before = Swing(block, beat, at - 60 * Millisecond, at - 16 * Millisecond),
            late = Swing(block, beat, at + 70 * Millisecond, at + 170 * Millisecond);
        return late > 4 * before && late > 0.4 * Swing(block, beat, at + 10 * Millisecond, at + 170 * Millisecond);
    }

    // The second difference across about 4 ms each way, in the unfiltered signal, over all leads.
    private static (double Position, float Size) Sharpest(Block block, Detection beat, double from, double to)
    {
        int reach = Math.Max((int)Math.Round(0.004 * block.RawRateHz), 1),
            length = block.Raw(0, from, to).Length - 2 * reach;
        if (length <= 0)
            return (from, 0);
        float[] power = new float[length];
        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            ReadOnlySpan<float> x = block.Raw(lead, from, to);
            for (int i = 0; i < length && beat.Weights[lead] > 0; i++)
                power[i] += (2 * x[i + reach] - x[i] - x[i + 2 * reach]) * (2 * x[i + reach] - x[i] - x[i + 2 * reach]);
        }

        float top = Vectors.Peak(power);
        return (from + (Array.IndexOf(power, top) + reach) * Block.RateHz / block.RawRateHz, MathF.Sqrt(top));
    }

    private static float Swing(Block block, Detection beat, double from, double to)
    {
        float power = 0;
        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            if (
                beat.Weights[lead] > 0
                && block.Raw(lead, from, to) is { IsEmpty: false } x
                && Vectors.Range(x) is var (min, max)
            )
                power += (max - min) * (max - min);
        }

        return MathF.Sqrt(power);
    }
}
