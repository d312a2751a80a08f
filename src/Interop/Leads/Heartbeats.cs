using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Leads;

/// <summary>
/// Tells by its signal whether a channel is an ECG: it has narrow spikes of one shape that recur at a heart's rate
/// and stand out from the rest. Breathing and pulse waves are not narrow, and EEG, EMG and noise do not recur.
/// The answer goes into a study's id, so the arithmetic is plain and the same on every processor.
/// The thresholds are our own; docs/formats.md has how they do on real recordings.
/// </summary>
internal static class Heartbeats
{
    /// <summary>A slower channel cannot show a QRS complex.</summary>
    public const double LowestRateHz = 50;

    // No recorder samples an ECG faster, and a window of a faster channel would take too much memory.
    private const double HighestRateHz = 50_000;

    // A few windows from all over the recording are read, and a quarter of them must show beats.
    private const int MostWindows = 12;
    private const double LeastShareOfWindows = 0.25;

    // A window is cut into slices, each of which holds a beat at 38 a minute or more.
    private const double SliceSeconds = 1.6;
    private const int MostSlices = 5;
    private const int FewestSlices = 3;

    // Averaging down to about this rate keeps the QRS complex and removes much of the muscle noise.
    private const double WorkingRateHz = 125;

    // A spike's height is taken against the signal this long before and after it: half a normal QRS complex.
    private const double SpikeSeconds = 0.04;

    // Its shape is the signal this long before and after it.
    private const double ShapeSeconds = 0.12;

    private const double LeastSpikeMicrovolts = 40;
    private const double MostSpikeMicrovolts = 20_000;

    // The tallest value in a slice of Gaussian noise is about four times the median.
    private const double LeastSpikeToBackground = 6;

    // How far a spike falls on both its sides, as a share of its shape's whole height. A pulse wave falls slowly.
    private const double LeastSharpness = 0.35;

    // Ectopic beats and noise spoil some pairs of spikes, so not all must be alike.
    private const double LeastCorrelation = 0.75;
    private const double LeastShareOfPairs = 0.3;

    // Markers and calibration pulses stand still between their steps.
    private const double MostShareStill = 0.8;

    public static bool AreIn(SampleBlock channel, double rateHz)
    {
        if (rateHz is not (>= LowestRateHz and <= HighestRateHz))
            return false;

        int windowSamples = (int)Math.Min(MostSlices * SliceSeconds * rateHz, channel.SampleCount);
        if (windowSamples == 0)
            return false;

        int windows = (int)Math.Min(MostWindows, channel.SampleCount / windowSamples);
        int step = (int)Math.Max(Math.Round(rateHz / WorkingRateHz), 1);
        float[] microvolts = new float[windowSamples];
        int withBeats = 0;
        for (int window = 0; window < windows; window++)
        {
            channel.CopyTo(channel.SampleCount / windows * window, windowSamples, microvolts);
            if (ShowsBeats(Average(microvolts, step), rateHz / step))
                withBeats++;
        }

        return withBeats >= LeastShareOfWindows * windows;
    }

    // A missing sample takes the value before it.
    private static double[] Average(float[] microvolts, int step)
    {
        double[] means = new double[microvolts.Length / step];
        float last = Array.Find(microvolts, float.IsFinite);
        for (int i = 0; i < means.Length * step; i++)
        {
            if (float.IsFinite(microvolts[i]))
                last = microvolts[i];
            means[i / step] += (double)last / step;
        }

        return means;
    }

    private static bool ShowsBeats(double[] signal, double rateHz)
    {
        int reach = (int)Math.Round(ShapeSeconds * rateHz);
        int slices = (int)Math.Round(signal.Length / rateHz / SliceSeconds);
        if (slices < FewestSlices || ShareStill(signal) > MostShareStill)
            return false;

        // heights[i] belongs to signal[i + reach], so that every spike has its whole shape.
        int lag = (int)Math.Round(SpikeSeconds * rateHz);
        double[] heights = new double[signal.Length - 2 * reach];
        for (int i = 0; i < heights.Length; i++)
            heights[i] = Math.Abs(signal[i + reach] - (signal[i + reach - lag] + signal[i + reach + lag]) / 2);

        int sliceLength = heights.Length / slices;
        int[] spikes =
        [
            .. Enumerable
                .Range(0, slices)
                .Select(slice => Enumerable.Range(slice * sliceLength, sliceLength).MaxBy(i => heights[i])),
        ];
        double[][] shapes = Array.ConvertAll(spikes, spike => signal[spike..(spike + 2 * reach + 1)]);
        double height = Median(spikes.Select(spike => heights[spike]));

        bool hasEcgSize = height is >= LeastSpikeMicrovolts and <= MostSpikeMicrovolts;
        bool standsOut = height >= LeastSpikeToBackground * Median(heights);
        bool isNarrow = Median(shapes.Select(shape => Sharpness(shape, lag))) >= LeastSharpness;
        return hasEcgSize && standsOut && isNarrow && ShareAlike(shapes) >= LeastShareOfPairs;
    }

    private static double Sharpness(double[] shape, int lag)
    {
        int middle = shape.Length / 2;
        double before = Math.Abs(shape[middle] - shape[middle - lag]);
        double after = Math.Abs(shape[middle] - shape[middle + lag]);
        return Math.Min(before, after) / (shape.Max() - shape.Min());
    }

    private static double ShareStill(double[] signal) =>
        (double)Enumerable.Range(1, signal.Length - 1).Count(i => signal[i] == signal[i - 1]) / signal.Length;

    private static double ShareAlike(double[][] shapes)
    {
        int pairs = 0;
        int alike = 0;
        for (int one = 0; one < shapes.Length; one++)
        {
            for (int other = 0; other < one; other++)
            {
                pairs++;
                if (Correlation(shapes[one], shapes[other]) >= LeastCorrelation)
                    alike++;
            }
        }

        return (double)alike / pairs;
    }

    private static double Correlation(double[] one, double[] other) =>
        Covariance(one, other) / Math.Sqrt(Covariance(one, one) * Covariance(other, other));

    private static double Covariance(double[] one, double[] other)
    {
        double products = 0;
        double sumOfOne = 0;
        double sumOfOther = 0;
        for (int i = 0; i < one.Length; i++)
        {
            // Taken from the first value, so that a large baseline costs no precision.
            double x = one[i] - one[0];
            double y = other[i] - other[0];
            products += x * y;
            sumOfOne += x;
            sumOfOther += y;
        }

        return (products - sumOfOne * sumOfOther / one.Length) / one.Length;
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }
}
