using TwaGateway.Contracts;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

/// <summary>Is there alternans in this recording, and how much? docs/methods.md explains the steps.</summary>
public static class AlternansSummary
{
    public const int FewestBeats = 64;

    /// <summary>The chance of calling noise alternans.</summary>
    public const double Alpha = 0.005;

    private const int StretchBeats = 384;

    // A day of beats can show a fraction of a microvolt beyond doubt. This is half of the lowest published cut point.
    private const double LeastMicrovolts = 0.75;

    // "Absent" must rule out at least this much; the MMA's cut point is 47 µV.
    private const double RuledOutMicrovolts = 40;

    public static Summary Of(Study study, CancellationToken cancellation = default)
    {
        BeatSeries series = new(study);
        if (study.Beats.Length < FewestBeats)
            return new()
            {
                Finding = Finding.Indeterminate,
                Reason = WindowTally.TooShort(study.Beats.Length, FewestBeats),
            };

        Wander[] wanders = Array.ConvertAll(Stretch.LeadsOf(study), lead => new Wander(
            study.Beats.AsSpan(),
            lead.BaselineMicrovolts.AsSpan(),
            lead.Usable.AsSpan()
        ));
        Stretch[] all = new Stretch[Math.Max((int)Math.Round((double)series.Count / StretchBeats), 1)];
        Concurrent.For(
            all.Length,
            i =>
            {
                int first = (int)((long)series.Count * i / all.Length),
                    end = (int)((long)series.Count * (i + 1) / all.Length);
                all[i] = Stretch.Analyse(new(series, first, end - first), wanders);
            },
            cancellation
        );

        Stretch[] used = Array.FindAll(all, stretch => stretch.Evidence is not null);
        Summary summary = new()
        {
            Finding = Finding.Indeterminate,
            UsableBeats = used.Sum(stretch => stretch.UsableBeats),
            Leads =
            [
                .. study
                    .SpatialLeads.Where(lead => used.Any(stretch => stretch.Leads.Contains(lead)))
                    .Select(lead => lead.Name),
            ],
            Rejected = [.. RejectedSpans.Of(study, all)],
        };
        return used.Length == 0 ? summary with { Reason = Explain(all) } : Decide(summary, used);
    }

    private static Summary Decide(Summary summary, Stretch[] stretches)
    {
        // Faint alternans that lasts shows in most stretches a little; an episode shows in one of them a lot.
        (double P, double Weight)[] tests =
        [
            .. stretches.Select(stretch => (stretch.PValue, Math.Sqrt(stretch.UsableBeats))),
        ];
        double p =
            tests.Length == 1
                ? tests[0].P
                : Significance.OfAny([
                    (Significance.OfMost(tests, allowance: 0.1), 0.7),
                    (Significance.OfAny(tests), 0.3),
                ]);
        AmplitudeFit fit = new(stretches, present: p < Alpha);
        summary = summary with { PValue = p, Amplitude = fit.Microvolts, Interval = fit.Interval, Trend = fit.Trend() };
        if (p < Alpha && fit.Microvolts >= LeastMicrovolts)
            return summary with { Finding = Finding.Present, Episodes = [.. fit.Episodes()] };
        return fit.CouldHideMicrovolts < RuledOutMicrovolts
            ? summary with
            {
                Finding = Finding.Absent,
            }
            : summary with
            {
                Reason = FormattableString.Invariant(
                    $"The noise could hide alternans of up to {fit.CouldHideMicrovolts:0} µV. {Rejections.Remedy(Rejections.Noise)}"
                ),
            };
    }

    private static string Explain(Stretch[] stretches) =>
        stretches.CountBy(stretch => stretch.Reason!).MaxBy(reason => reason.Value).Key switch
        {
            Stretch.Artefact =>
                "The isoelectric segment alternates too, as it does under pedalling or walking at half the heart rate. Record again at rest or at another cadence.",
            Stretch.AlternatingRr =>
                "The beat intervals alternate, as they do under breathing at half the heart rate, and the T wave follows them. Record again at another rate.",
            Rejections.BadBeats =>
                $"Fewer than {FewestBeats} usable beats lie in runs of sinus rhythm. {Rejections.Remedy(Rejections.BadBeats)}",
            string reason => $"Nothing could be analysed: {reason}. {Rejections.Remedy(reason)}",
        };
}
