using System.Text;
using TwaGateway.Contracts;
using TwaGateway.Host.Reporting;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Host.WebConsole;

/// <summary>Ten seconds of a recording as it was recorded, in millimetres at 25 mm/s and 10 mm/mV, with its beats.</summary>
/// <param name="Traces">Each lead's name and its SVG path, about a baseline of zero.</param>
internal sealed record EcgStrip(
    double StartSeconds,
    IReadOnlyList<(string Lead, string Path)> Traces,
    IReadOnlyList<(double X, char Label)> Beats
)
{
    public const int Seconds = 10;
    public const int MillimetresASecond = 25;

    private const double MicrovoltsAMillimetre = 100;

    // On each side of the strip, enough beats to tell the usual shape from the others.
    private const double ContextSeconds = 150;

    // A faster recording is thinned to this for drawing.
    private const double MostRateHz = 500;

    /// <summary>The beats are found again in the five minutes around the strip, so a day takes no longer than those do.</summary>
    public static EcgStrip Of(Recording recording, double startSeconds)
    {
        double latestStart = Math.Max(Math.Ceiling(recording.DurationSeconds) - Seconds, 0);
        startSeconds = Math.Clamp(startSeconds, 0, latestStart);
        Excerpt shown = new(recording, startSeconds, Seconds);
        Excerpt around = new(recording, Math.Max(startSeconds - ContextSeconds, 0), 2 * ContextSeconds);

        float[] samples = new float[shown.SampleCount * shown.LeadNames.Count];
        shown.Read(0, samples);
        IEnumerable<string> paths = samples
            .Chunk(Math.Max((int)shown.SampleCount, 1))
            .Select(lead => Trace(lead, shown.RateHz));
        return new(startSeconds, [.. shown.LeadNames.Zip(paths)], [.. BeatsIn(shown, around)]);
    }

    private static IEnumerable<(double X, char Label)> BeatsIn(Excerpt shown, Excerpt around)
    {
        foreach (Beat beat in StudyPreparation.Run(around).Beats)
        {
            double seconds = around.StartSeconds + beat.Seconds - shown.StartSeconds;
            if (seconds is >= 0 and < Seconds)
                yield return (Math.Round(seconds * MillimetresASecond, 2), BeatLetters.Of(beat.Label));
        }
    }

    private static string Trace(float[] microvolts, double rateHz)
    {
        double[] present = [.. microvolts.Where(float.IsFinite).Select(value => (double)value)];
        double level = present.Length > 0 ? Medians.Of(present) : 0;
        int step = (int)Math.Ceiling(rateHz / MostRateHz);
        StringBuilder path = new();
        for (int i = 0; i < microvolts.Length; i += step)
        {
            if (!float.IsFinite(microvolts[i]))
                continue;

            bool startsLine = i == 0 || !float.IsFinite(microvolts[i - step]);
            double x = i / rateHz * MillimetresASecond;
            double y = (level - microvolts[i]) / MicrovoltsAMillimetre;
            path.Append(startsLine ? 'M' : ' ').Append(FormattableString.Invariant($"{x:0.##},{y:0.##}"));
        }

        return path.ToString();
    }

    private sealed class Excerpt(Recording whole, double startSeconds, double seconds) : Recording
    {
        private readonly long offset = (long)(startSeconds * whole.RateHz);

        public double StartSeconds => offset / RateHz;

        public override IReadOnlyList<string> LeadNames => whole.LeadNames;

        public override double RateHz => whole.RateHz;

        public override long SampleCount => Math.Min((long)(seconds * RateHz), whole.SampleCount - offset);

        public override void Read(long first, Span<float> microvolts) => whole.Read(offset + first, microvolts);
    }
}
