using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

/// <summary>How long the T wave is taken to last.</summary>
internal enum TWaveExtent
{
    AsDelineated,

    /// <summary>For a long QT, whose end is hard to place.</summary>
    UntilPWave,

    /// <summary>For a QT so long that it runs into the next P wave. Only the QRS and the early ST segment are then still.</summary>
    UntilQrs,
}

/// <summary>
/// Where the ST-T and the stretch that should be still lie, in seconds from each beat. One set serves a whole piece:
/// windows that moved with each interval could themselves alternate.
/// </summary>
internal readonly record struct BeatWindows(double StTStart, int StTSamples, double QuietStart, int QuietSamples)
{
    /// <summary>In samples: enough for the ST-T of a very long QT.</summary>
    public const int Longest = 64;

    // Our choices, in samples.
    private const int ShortestStT = 10;
    private const int ShortestQuiet = 5;
    private const int LongestQuiet = 45;
    private const int QrsAndEarlySt = 18;

    // The 15 Hz filter widens each wave by about this much.
    private const double SpreadSeconds = 0.02;
    private const double SampleSeconds = 1.0 / Lead.RateHz;

    public static BeatWindows Of(Segment segment, TWaveExtent extent)
    {
        Beat beat = segment.Beats[segment.Beats.Length / 2];
        double rr = segment.MeanRrSeconds;
        double quietEnd = beat.QrsOnsetSeconds - SpreadSeconds;
        if (extent == TWaveExtent.UntilQrs)
        {
            double start = beat.QrsOnsetSeconds + QrsAndEarlySt * SampleSeconds;
            return new(start, StTSamplesIn(rr + quietEnd - start), beat.QrsOnsetSeconds, QrsAndEarlySt);
        }

        // All of the T wave, even a flat one whose end is in doubt, so that none of it passes for isoelectric.
        double tEnd = Math.Max(beat.TEndSeconds + SpreadSeconds, beat.QrsEndSeconds + 0.3 * Math.Sqrt(rr));
        double nextPWave = rr + beat.QrsOnsetSeconds - Math.Min(0.14, 0.25 * rr);
        double latest = Math.Min(nextPWave, beat.QrsEndSeconds + Longest * SampleSeconds);
        double end = extent == TWaveExtent.UntilPWave ? latest : Math.Min(tEnd, latest);
        int quiet = Math.Clamp((int)((rr - end + quietEnd) * Lead.RateHz), ShortestQuiet, LongestQuiet);
        return new(
            beat.QrsEndSeconds + SampleSeconds / 2,
            StTSamplesIn(end - beat.QrsEndSeconds),
            quietEnd - (quiet - 1) * SampleSeconds,
            quiet
        );
    }

    /// <summary>Whether the largest wave between two QRS complexes is a T wave that comes far later than usual.</summary>
    public static bool HasLateTWave(Segment segment, Lead[] leads)
    {
        // Our choices. A usual apex lies about 0.27 √RR seconds after the QRS, and a P wave is smaller than this.
        const double LateApex = 0.36;
        const double LeastMicrovolts = 200;

        BeatWindows windows = Of(segment, TWaveExtent.UntilQrs);
        float[] power = new float[windows.StTSamples];
        float[] wave = new float[windows.StTSamples];
        foreach (Lead lead in leads)
        {
            float[] mean = new float[windows.StTSamples];
            foreach (Beat beat in segment.Beats)
            {
                Interpolation.Read(lead.Microvolts.AsSpan(), (beat.Seconds + windows.StTStart) * Lead.RateHz, wave);
                Vectors.AddScaled(mean, wave, 1f / segment.Beats.Length);
            }

            Vectors.Multiply(mean, mean, mean);
            Vectors.AddScaled(power, mean, 1);
        }

        float top = power.Max();
        double apexSeconds = windows.StTStart + Array.IndexOf(power, top) * SampleSeconds;
        return Math.Sqrt(top) > LeastMicrovolts && apexSeconds > LateApex * Math.Sqrt(segment.MeanRrSeconds);
    }

    private static int StTSamplesIn(double seconds) =>
        Math.Clamp((int)Math.Round(seconds * Lead.RateHz), ShortestStT, Longest);
}
