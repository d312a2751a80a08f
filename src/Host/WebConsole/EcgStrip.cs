using System.Text;
using TwaGateway.Contracts;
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
    public const int Seconds = 10,
        MillimetresASecond = 25;

    private const double ContextSeconds = 150,
        MostRateHz = 500;

    /// <summary>The beats are found again in the five minutes around the strip, so a day takes no longer than those do.</summary>
    public static EcgStrip Of(Recording recording, double startSeconds)
    {
        startSeconds = Math.Clamp(startSeconds, 0, Math.Max(Math.Ceiling(recording.DurationSeconds) - Seconds, 0));
        Excerpt shown = new(recording, startSeconds, Seconds),
            around = new(recording, Math.Max(startSeconds - ContextSeconds, 0), 2 * ContextSeconds);
        float[] samples = new float[shown.SampleCount * shown.LeadNames.Count];
        shown.Read(0, samples);
        return new(
            startSeconds,
            [
                .. shown.LeadNames.Zip(samples.Chunk(Math.Max((int)shown.SampleCount, 1)), (lead, values) =>
                    (lead, Trace(values, shown.RateHz))
                ),
            ],
            [
                .. StudyPreparation
                    .Run(around)
                    .Beats.Select(beat =>
                        (Seconds: around.StartSeconds + beat.Seconds - shown.StartSeconds, beat.Label)
                    )
                    .Where(beat => beat.Seconds is >= 0 and < Seconds)
                    .Select(beat =>
                        (Math.Round(beat.Seconds * MillimetresASecond, 2), Cli.BeatsCommand.Letter(beat.Label))
                    ),
            ]
        );
    }

    private static string Trace(float[] microvolts, double rateHz)
    {
        double level = microvolts.Any(float.IsFinite)
            ? Medians.Of(microvolts.Where(float.IsFinite).Select(value => (double)value))
            : 0;
        StringBuilder path = new();
        for (int i = 0, step = (int)Math.Ceiling(rateHz / MostRateHz); i < microvolts.Length; i += step)
        {
            if (float.IsFinite(microvolts[i]))
                path.Append(
                    FormattableString.Invariant(
                        $"{(i == 0 || !float.IsFinite(microvolts[i - step]) ? 'M' : ' ')}{i / rateHz * MillimetresASecond:0.##},{(level - microvolts[i]) / 100:0.##}"
                    )
                );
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
