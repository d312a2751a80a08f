using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>Recognises ventricular pacing: out of a still baseline, a spike far sharper than the QRS that follows at once.</summary>
/// <remarks>The limits are our own choice, checked on MIT-BIH record 102 and on simulated and unpaced recordings.</remarks>
internal static class PacingSpike
{
    private const float LeastSpikeMicrovolts = 80;
    private const int MostExamined = 5;

    // An atrial spike comes a PR interval before the QRS, and so further than this from its middle.
    private const double EarliestMs = -150;
    private const double LatestMs = 30;

    // A spike that is at least this far before the QRS's energy is not a part of the QRS.
    private const double ApartMs = 30;

    private const double TimesSharperThanAfter = 2.5;
    private const double TimesSharperThanBefore = 4;
    private const double TimesLargerThanBaseline = 4;

    // A paced QRS is wide: both its first and its second half hold at least this share of its swing.
    private const double LeastShareOfSwing = 0.4;

    /// <summary>Whether most of the beats start with a spike, judged by a few of them.</summary>
    public static bool Starts(Block block, IReadOnlyList<Detection> beats)
    {
        int examined = Math.Min(beats.Count, MostExamined);
        int paced = Enumerable.Range(0, examined).Count(k => HasSpike(block, beats[k * beats.Count / examined]));
        return 2 * paced > examined;
    }

    private static bool HasSpike(Block block, Detection beat)
    {
        Surroundings aroundQrs = new(block, beat, beat.Position);
        (double spikeMs, float sharpness) = aroundQrs.Sharpest(EarliestMs, LatestMs);
        Surroundings aroundSpike = new(block, beat, aroundQrs.PositionAt(spikeMs));
        if (sharpness < LeastSpikeMicrovolts)
            return false;
        if (sharpness < TimesSharperThanAfter * aroundSpike.Sharpest(20, 150).Size)
            return false;
        if (sharpness < TimesSharperThanBefore * aroundSpike.Sharpest(-100, -25).Size)
            return false;

        float baseline = aroundSpike.Swing(-60, -16);
        float complex = aroundSpike.Swing(10, 170);
        if (spikeMs <= -ApartMs)
            return complex > TimesLargerThanBaseline * baseline;

        // The sharp part is where the energy is: it is a large spike, or else a narrow QRS. A narrow QRS has begun well
        // before its apex, and is followed by a flat ST segment.
        float firstHalf = aroundSpike.Swing(25, 90);
        float secondHalf = aroundSpike.Swing(70, 170);
        bool isWide = Math.Min(firstHalf, secondHalf) > LeastShareOfSwing * complex;
        return isWide && secondHalf > TimesLargerThanBaseline * baseline;
    }

    /// <summary>The unfiltered signal of a beat's good leads, by milliseconds from a position in the block.</summary>
    private readonly struct Surroundings(Block block, Detection beat, double origin)
    {
        private const double CurvatureReachSeconds = 0.004;

        public double PositionAt(double ms) => origin + ms * Block.RateHz / 1000;

        /// <summary>Where the second difference over all leads is largest, and its size there.</summary>
        public (double Ms, float Size) Sharpest(double fromMs, double toMs)
        {
            int reach = Math.Max((int)Math.Round(CurvatureReachSeconds * block.RawRateHz), 1);
            int length = Raw(0, fromMs, toMs).Length - 2 * reach;
            if (length <= 0)
                return (fromMs, 0);

            float[] power = new float[length];
            for (int lead = 0; lead < block.LeadCount; lead++)
            {
                if (beat.Weights[lead] == 0)
                    continue;
                ReadOnlySpan<float> x = Raw(lead, fromMs, toMs);
                for (int i = 0; i < length; i++)
                {
                    float curvature = 2 * x[i + reach] - x[i] - x[i + 2 * reach];
                    power[i] += curvature * curvature;
                }
            }

            float top = Vectors.Peak(power);
            int sample = Array.IndexOf(power, top) + reach;
            return (fromMs + 1000 * sample / block.RawRateHz, MathF.Sqrt(top));
        }

        /// <summary>The range of the signal, as a length over the leads.</summary>
        public float Swing(double fromMs, double toMs)
        {
            float power = 0;
            for (int lead = 0; lead < block.LeadCount; lead++)
            {
                ReadOnlySpan<float> x = Raw(lead, fromMs, toMs);
                if (beat.Weights[lead] == 0 || x.IsEmpty)
                    continue;
                (float min, float max) = Vectors.Range(x);
                power += (max - min) * (max - min);
            }

            return MathF.Sqrt(power);
        }

        private ReadOnlySpan<float> Raw(int lead, double fromMs, double toMs) =>
            block.Raw(lead, PositionAt(fromMs), PositionAt(toMs));
    }
}
