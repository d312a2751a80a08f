using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>
/// The index of average alternans of Martín-Yebra et al., "Post-ventricular premature contraction phase correction
/// improves the predictive value of average T-wave alternans in ambulatory ECG recordings", sections II.A to II.E.
/// </summary>
public sealed class LlrPicaMethod : IMethod
{
    private static readonly Quantity Iaa = new("iaa", "uV", "Index of average alternans");
    private static readonly Quantity IaaOneVpc = new(
        "iaa-1vpc",
        "uV",
        "Index of average alternans, segments with at most one VPC"
    );
    private static readonly Quantity IaaUncorrected = new(
        "iaa-uncorrected",
        "uV",
        "Index of average alternans without phase correction"
    );
    private static readonly Quantity SegmentsOneVpc = new("segments-1vpc", "1", "Valid segments with at most one VPC");

    private static readonly Setting SegmentBeats = new(
        "SegmentBeats",
        128,
        32,
        512,
        "Beats in a segment; segments overlap by half."
    )
    {
        Step = 4,
    };
    private static readonly Setting NormalShare = new(
        "NormalShare",
        0.8,
        0.5,
        1,
        "The least share of beats that are normal and have a steady baseline."
    );
    private static readonly Setting BaselineStep = new(
        "BaselineStepMicrovolts",
        200,
        10,
        10_000,
        "A steady baseline moves less than this from one beat to the next."
    );
    private static readonly Setting RrRange = new(
        "RrRangeSeconds",
        0.3,
        0.01,
        2,
        "The longest and the shortest normal interval differ by less than this."
    );
    private static readonly Setting Ridge = new(
        "Ridge",
        0.01,
        0.0001,
        10,
        "The share of its trace that is added to the diagonal of the period-2 difference matrix."
    );

    public MethodDescription Description { get; } =
        new()
        {
            Id = "llr-pica",
            Name = "LLR-πCA",
            Version = "1.0.0",
            Measurements = [Iaa, IaaOneVpc, IaaUncorrected, SegmentsOneVpc],
            Settings = [SegmentBeats, NormalShare, BaselineStep, RrRange, Ridge],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        int length = (int)settings[SegmentBeats.Name];
        WindowTally tally = new();
        PeriodicComponent pica = new(length, study.SpatialLeads.Length, settings[Ridge.Name]);
        LaplacianEstimator llr = new(length);
        List<Estimate> estimates = [];
        foreach (Segment segment in new BeatSeries(study).Segments(length, length / 2, cancellation))
        {
            Lead[] leads = segment.UsableLeads(study.SpatialLeads, settings[NormalShare.Name]);
            string? reason = segment.Obstacle(leads) ?? ReasonAgainst(segment, leads, settings);
            List<Range> runs = reason is null ? PhaseCorrection.Runs(segment, leads) : [];
            if (runs.Count == 0)
                reason ??= Rejections.BadBeats;
            if (!tally.Admit(reason, leads))
                continue;

            // Section II.B combines the leads, II.C joins the runs in phase, and II.D estimates the waveform.
            ReadOnlySpan<float> combined = pica.Combine(segment, leads, runs);
            List<int> inPhase = PhaseCorrection.Join(combined, runs, llr);
            float[] waveform = llr.Waveform(combined, inPhase)[..segment.StTSamples];
            double glrt = llr.Glrt(combined, inPhase, waveform);
            float[] uncorrected =
                inPhase.Count == length
                    ? waveform
                    : llr.Waveform(combined, [.. Enumerable.Range(0, length)])[..segment.StTSamples];
            estimates.Add(new(segment.MiddleSeconds, CountVpcs(segment), waveform, uncorrected, glrt));
        }

        return estimates.Count == 0 ? tally.Indeterminate(study, length) : Report(study, tally, estimates);
    }

    // Section II.A: why a segment is not valid, or null if it is.
    private static string? ReasonAgainst(Segment segment, Lead[] leads, IReadOnlyDictionary<string, double> settings)
    {
        double needed = settings[NormalShare.Name] * segment.Length;
        double limit = settings[BaselineStep.Name];
        int normal = 0,
            steady = 0;
        for (int place = 0; place < segment.Length; place++)
        {
            if (!segment.IsReadable(place, leads))
                continue;
            normal++;
            steady += segment.BaselineStep(place, leads) < limit ? 1 : 0;
        }

        if (normal < needed)
            return Rejections.BadBeats;
        if (steady < needed)
            return Rejections.UnstableBaseline;
        if (segment.LongestRrSeconds - segment.ShortestRrSeconds >= settings[RrRange.Name])
            return Rejections.UnstableRate;
        return null;
    }

    // Section II.C: consecutive VPCs count as one.
    private static int CountVpcs(Segment segment)
    {
        ReadOnlySpan<Beat> beats = segment.Beats;
        int count = 0;
        for (int i = 0; i < beats.Length; i++)
        {
            bool followsVpc = i > 0 && beats[i - 1].Label == BeatLabel.Ventricular;
            if (beats[i].Label == BeatLabel.Ventricular && !followsVpc)
                count++;
        }

        return count;
    }

    private static MethodResult Report(Study study, WindowTally tally, List<Estimate> estimates)
    {
        AverageAlternans all = new([.. estimates.Select(estimate => estimate.Waveform)]);
        float[][] oneVpc = [.. estimates.Where(estimate => estimate.Vpcs <= 1).Select(estimate => estimate.Waveform)];
        List<Measurement> measurements = [Iaa.Of(all.Index)];
        if (oneVpc.Length > 0)
            measurements.Add(IaaOneVpc.Of(new AverageAlternans(oneVpc).Index));
        measurements.Add(
            IaaUncorrected.Of(new AverageAlternans([.. estimates.Select(estimate => estimate.Uncorrected)]).Index)
        );
        measurements.Add(SegmentsOneVpc.Of(oneVpc.Length));
        return tally.Measured(study, measurements) with
        {
            Waveforms = [StTMatrix.Waveform(all.Waveform, lead: null)],
            Trends =
            [
                Trend.Of(
                    "amplitude",
                    "uV",
                    estimates,
                    estimate => estimate.Seconds,
                    estimate => estimate.Waveform.Average(Math.Abs)
                ),
                Trend.Of("glrt", "1", estimates, estimate => estimate.Seconds, estimate => estimate.Glrt),
            ],
        };
    }

    private sealed record Estimate(double Seconds, int Vpcs, float[] Waveform, float[] Uncorrected, double Glrt);
}
