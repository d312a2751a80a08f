using TwaGateway.Contracts;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Engine.Running;

/// <summary>Picks from a study what a reader needs to see beside the finding.</summary>
internal static class EvidenceFinder
{
    private const int MostBeats = 128,
        FewestBeats = 16,
        MostLeads = 3,
        MostPoints = 400;

    public static Evidence Of(Study study, Summary summary)
    {
        BeatSeries series = new(study);
        return new(
            HeartRate(series),
            Clearest(series, summary) is { } segment
                ? Superimpose(segment, segment.UsableLeads(study.SpatialLeads, 0.8))
                : null
        );
    }

    private static Curve HeartRate(BeatSeries series)
    {
        List<(float Seconds, float Bpm)> points = [];
        foreach (
            Segment span in series.Spans(
                Math.Max(series.Study.Recording.DurationSeconds / MostPoints, 10),
                CancellationToken.None
            )
        )
        {
            float[] intervals = Array.ConvertAll(span.Beats.ToArray(), beat => beat.RrSeconds);
            float longest = 3 * Medians.InPlace(intervals);
            if (intervals.Length >= 3)
                points.Add(
                    (
                        MathF.Round((float)span.MiddleSeconds, 1),
                        MathF.Round(60 / intervals.Where(rr => rr <= longest).Average(), 1)
                    )
                );
        }

        return new(
            "heart-rate",
            "/min",
            [.. points.Select(point => point.Seconds)],
            [.. points.Select(point => point.Bpm)]
        );
    }

    // An unbroken run of sinus beats, since an ectopic one may swap even and odd: the longest in the strongest episode if there is one.
    private static Segment? Clearest(BeatSeries series, Summary summary)
    {
        Episode? strongest = summary.Episodes.MaxBy(episode =>
            episode.Amplitude * Math.Min(episode.EndSeconds - episode.StartSeconds, 120)
        );
        (int First, int Length) best = (0, 0);
        for (int cycle = 0, length = 0; cycle < series.Count; cycle++)
        {
            bool counts =
                series.IsReadable(cycle)
                && series.Study.Beats[series.BeatIndex(cycle)].Seconds is var seconds
                && (strongest is null || seconds >= strongest.StartSeconds && seconds <= strongest.EndSeconds);
            length =
                !counts ? 0
                : length > 0 && series.BeatIndex(cycle) == series.BeatIndex(cycle - 1) + 1 ? length + 1
                : 1;
            best = length > best.Length ? (cycle + 1 - length, length) : best;
        }

        int taken = Math.Min(best.Length, MostBeats) / 2 * 2;
        return taken < FewestBeats ? null : new(series, best.First + (best.Length - taken) / 2, taken);
    }

    private static SuperimposedBeats? Superimpose(Segment segment, Lead[] leads)
    {
        const double Start = -0.26;
        Beat beat = segment.Beats[segment.Beats.Length / 2];
        int samples = (int)((Math.Min(beat.TEndSeconds + 0.16, segment.MeanRrSeconds - 0.08) - Start) * Lead.RateHz);
        float[] times =
        [
            .. Enumerable.Range(0, samples).Select(n => (float)Math.Round(Start + (double)n / Lead.RateHz, 2)),
        ];
        StTMatrix matrix = new(segment.Length);
        Curve Median(Lead lead, int parity)
        {
            float[] values = new float[samples + StTMatrix.Stride];
            for (int first = 0; first < samples; first += StTMatrix.Stride)
                matrix
                    .Load(segment, lead, times[first], StTMatrix.Stride)
                    .MedianOfParity(parity, values.AsSpan(first, StTMatrix.Stride));
            return new(
                parity == 0 ? "even" : "odd",
                "uV",
                times,
                Array.ConvertAll(values[..samples], value => MathF.Round(value, 1))
            )
            {
                Lead = lead.Name,
            };
        }

        (Curve Even, Curve Odd)[] all = Array.ConvertAll(leads, lead => (Median(lead, 0), Median(lead, 1)));
        (Curve Even, Curve Odd)[] shown =
        [
            .. all.Intersect(
                all.OrderByDescending(pair => Vectors.Distance([.. pair.Even.Values], [.. pair.Odd.Values]))
                    .Take(MostLeads)
            ),
        ];
        return shown.Length == 0
            ? null
            : new(
                Math.Round(segment.StartSeconds),
                Math.Round(segment.EndSeconds),
                Math.Round(beat.QrsEndSeconds, 3),
                Math.Round(beat.TEndSeconds, 3),
                Array.ConvertAll(shown, pair => pair.Even),
                Array.ConvertAll(shown, pair => pair.Odd),
                Spectrum(segment, leads, matrix)
            );
    }

    private static float[] Spectrum(Segment segment, Lead[] leads, StTMatrix matrix)
    {
        float[] power = new float[segment.Length / 2];
        foreach (Lead lead in leads)
        {
            matrix.Load(segment, lead).ReplaceBadBeats();
            for (int bin = 1; bin <= power.Length; bin++)
                power[bin - 1] = MathF.Round(power[bin - 1] + new BeatTransform(segment.Length, bin).Power(matrix), 3);
        }

        return power;
    }
}
