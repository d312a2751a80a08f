using TwaGateway.Signal;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Amf;

/// <summary>The heart-rate adaptive match filter of Burattini et al., as in sections 2.3 and 2.4 of their study of exercise tests in ICD patients.</summary>
public sealed class AmfMethod : IMethod
{
    private const double TrendSeconds = 15;

    // Below this rate the widest band that can be set would reach down to nearly 0 Hz.
    private const double SlowestBpm = 25;

    // Neighbouring windows whose rates are this close share one pass of the filter, whose band is far wider.
    private const double SameRate = 0.02,
        LongestPassSeconds = 240;

    private static readonly Quantity TwaaMax = new("twaa-max", "uV", "Alternans amplitude, highest lead");
    private static readonly Quantity TwaaMean = new("twaa-mean", "uV", "Alternans amplitude, mean of the leads");

    private static readonly Setting WindowBeats = new("WindowBeats", 64, 16, 256, "Beats in a window.") { Step = 1 };
    private static readonly Setting HopSeconds = new("HopSeconds", 2, 1, 600, "The time from one window to the next.");
    private static readonly Setting RrDeviation = new(
        "RrDeviationShare",
        0.1,
        0.01,
        1,
        "The greatest standard deviation of the normal intervals, over their mean."
    );
    private static readonly Setting ReplacedBeats = new(
        "ReplacedBeats",
        4,
        0,
        8,
        "The most beats of a window that may be replaced."
    )
    {
        Step = 1,
    };
    private static readonly Setting HalfBand = new(
        "HalfBandHz",
        0.06,
        0.01,
        0.15,
        "Each cut-off lies this far from half the heart rate."
    );

    public MethodDescription Description { get; } =
        new()
        {
            Id = "amf",
            Name = "AMF",
            Version = "1.0.0",
            Measurements = [TwaaMax, TwaaMean],
            Settings = [WindowBeats, HopSeconds, RrDeviation, ReplacedBeats, HalfBand],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        Lead[] precordial = [.. study.Leads.Where(lead => LeadSets.Precordial.Contains(lead.Name))];
        Lead[] leads = precordial.Length > 0 ? precordial : [.. study.Leads];
        BeatSeries series = new(study);
        WindowTally tally = new();
        int length = (int)settings[WindowBeats.Name];
        Dictionary<Lead, List<Reading>> values = leads.ToDictionary(lead => lead, _ => new List<Reading>());
        TwaSignal[]? signals = null;
        foreach (List<Window> pass in Passes(Select(series, leads, settings, tally, cancellation)))
        {
            Segment span = new(series, pass[0].Segment.First, pass[^1].Segment.First + length - pass[0].Segment.First);
            double apexSeconds = span.TApexSeconds(pass[0].Leads);
            signals ??= Array.ConvertAll(leads, lead => new TwaSignal(series, lead, settings[HalfBand.Name]));
            foreach (TwaSignal signal in signals)
            {
                signal.Filter(span, apexSeconds);
                foreach ((Segment segment, Lead[] good) in pass)
                {
                    if (good.Contains(signal.Lead))
                        values[signal.Lead].Add(new(segment.First, segment.MiddleSeconds, signal.Amplitude(segment)));
                }
            }
        }

        return signals is null
            ? tally.Indeterminate(study, length)
            : Report(
                series,
                length,
                tally,
                [.. values.Where(lead => lead.Value.Count > 0).Select(lead => new LeadResult(lead.Key, lead.Value))]
            );
    }

    // Section 2.3, and criterion 2 of section 2.2: half of the leads must be suitable.
    private static IEnumerable<Window> Select(
        BeatSeries series,
        Lead[] leads,
        IReadOnlyDictionary<string, double> settings,
        WindowTally tally,
        CancellationToken cancellation
    )
    {
        int length = (int)settings[WindowBeats.Name];
        double hop = settings[HopSeconds.Name];
        double replaced = settings[ReplacedBeats.Name];
        double due = 0;
        for (int first = 0; first + length <= series.Count; first++)
        {
            if (series.BeatIndex(first) < 0)
                continue;
            double start = series.Study.Beats[series.BeatIndex(first)].Seconds;
            if (start < due)
                continue;
            cancellation.ThrowIfCancellationRequested();
            due = (Math.Floor(start / hop) + 1) * hop;
            Segment segment = new(series, first, length);
            Lead[] good = Array.FindAll(leads, lead => length - segment.CountReadable(lead) <= replaced);
            string? reason = ReasonAgainst(segment, leads, good, settings[RrDeviation.Name]);
            if (tally.Admit(reason, good))
                yield return new(segment, good);
        }
    }

    private static string? ReasonAgainst(Segment segment, Lead[] leads, Lead[] good, double mostRrDeviation)
    {
        Lead[] withSignal = good.Length > 0 ? good : segment.UsableLeads([.. leads], 0.5);
        if (segment.Obstacle(withSignal) is { } obstacle)
            return obstacle;
        bool isUnsteady = segment.RrDeviationSeconds > mostRrDeviation * segment.MeanRrSeconds;
        if (isUnsteady || segment.HeartRateBpm < SlowestBpm)
            return Rejections.UnstableRate;
        if (good.Length < Math.Max(leads.Length / 2, 1))
            return Rejections.BadBeats;
        return null;
    }

    private static bool CanJoin(List<Window> pass, Segment next)
    {
        Segment leader = pass[0].Segment;
        bool hasSameRate = Math.Abs(next.MeanRrSeconds / leader.MeanRrSeconds - 1) <= SameRate;
        bool overlapsLast = next.StartSeconds <= pass[^1].Segment.EndSeconds;
        bool isPassFull = next.StartSeconds > leader.StartSeconds + LongestPassSeconds;
        return hasSameRate && overlapsLast && !isPassFull;
    }

    // A day has 43,000 windows, so only one pass of them is kept at a time.
    private static IEnumerable<List<Window>> Passes(IEnumerable<Window> windows)
    {
        List<Window> pass = [];
        foreach (Window window in windows)
        {
            if (pass.Count > 0 && !CanJoin(pass, window.Segment))
            {
                yield return pass;
                pass = [];
            }

            pass.Add(window);
        }

        if (pass.Count > 0)
            yield return pass;
    }

    private static MethodResult Report(BeatSeries series, int length, WindowTally tally, LeadResult[] leads)
    {
        LeadResult best = leads.MaxBy(lead => lead.Twaa)!;
        (double Seconds, double Twaa)[] course =
        [
            .. best
                .Windows.GroupBy(window => (int)(window.Seconds / TrendSeconds))
                .Select(group => (group.Average(window => window.Seconds), group.Average(window => window.Twaa))),
        ];
        IEnumerable<Measurement> each = leads.Select(
            (lead, i) => new Measurement($"twaa-{Key(lead.Lead.Name, i)}", lead.Twaa, "uV") { Lead = lead.Lead.Name }
        );
        return tally.Measured(
            series.Study,
            [TwaaMax.Of(best.Twaa, best.Lead.Name), TwaaMean.Of(leads.Average(lead => lead.Twaa)), .. each]
        ) with
        {
            Trends = [Trend.Of("twaa", "uV", course, point => point.Seconds, point => point.Twaa, best.Lead.Name)],
            Waveforms =
            [
                StTMatrix.EvenMinusOdd(
                    new(series, Trend.Typical(best.Windows, window => window.Twaa).First, length),
                    best.Lead
                ),
            ],
        };
    }

    // A measurement's name is a code, so a label that a file made up does not go into it.
    private static string Key(string lead, int place) =>
        LeadSets.Precordial.Concat(LeadSets.Limb).Concat(LeadSets.Orthogonal).Contains(lead)
            ? lead.ToLowerInvariant()
            : $"lead{place + 1}";

    private sealed record Window(Segment Segment, Lead[] Leads);

    private readonly record struct Reading(int First, double Seconds, double Twaa);

    private sealed record LeadResult(Lead Lead, List<Reading> Windows)
    {
        public double Twaa { get; } = Windows.Average(window => window.Twaa);
    }
}
