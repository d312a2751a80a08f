using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Adtwa;

/// <summary>
/// The amplitude of dominant T-wave alternans of Corino et al., "Analysis of T-wave alternans in ambulatory recordings
/// using the ADTWA index", section III, by the average-of-maximum method.
/// </summary>
public sealed class AdtwaMethod : IMethod
{
    private static readonly Quantity Adtwa = new("adtwa", "uV", "Amplitude of dominant T-wave alternans");
    private static readonly Quantity Segments = new("segments", "1", "Valid segments");

    // The paper's bins of heart rate, from 60 to 110 bpm.
    private const int BinBpm = 10;
    private static readonly (int FromBpm, Quantity Quantity)[] Bins = [Bin(60), Bin(70), Bin(80), Bin(90), Bin(100)];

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
    private static readonly Setting RateRange = new(
        "HeartRateRangeBpm",
        20,
        1,
        200,
        "The highest and the lowest instantaneous rate differ by less than this."
    );
    private static readonly Setting NormalShare = new(
        "NormalShare",
        0.8,
        0.6,
        1,
        "The least share of beats that are normal, on time and have a steady baseline."
    );
    private static readonly Setting RrStep = new(
        "RrStepSeconds",
        0.15,
        0.01,
        2,
        "An on-time beat's interval differs from the one before by less than this."
    );
    private static readonly Setting BaselineStep = new(
        "BaselineStepMicrovolts",
        300,
        10,
        10_000,
        "A steady baseline moves less than this from one beat to the next."
    );

    public MethodDescription Description { get; } =
        new()
        {
            Id = "adtwa",
            Name = "ADTWA",
            Version = "1.0.0",
            Measurements = [Adtwa, .. Bins.Select(bin => bin.Quantity), Segments],
            Settings = [SegmentBeats, RateRange, NormalShare, RrStep, BaselineStep],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        int length = (int)settings[SegmentBeats.Name];
        WindowTally tally = new();
        StTMatrix matrix = new(length);
        List<Estimate> estimates = [];
        foreach (Segment segment in new BeatSeries(study).Segments(length, length / 2, cancellation))
        {
            Lead[] leads = segment.UsableLeads(study.SpatialLeads, settings[NormalShare.Name]);
            if (tally.Admit(segment.Obstacle(leads) ?? ReasonAgainst(segment, leads, settings), leads))
                estimates.Add(Measure(segment, leads, matrix));
        }

        if (estimates.Count == 0)
            return tally.Indeterminate(study, length);

        List<Measurement> measurements = [Adtwa.Of(estimates.Average(estimate => estimate.Index))];
        foreach ((int fromBpm, Quantity quantity) in Bins)
        {
            List<Estimate> inBin = estimates.FindAll(estimate =>
                estimate.Bpm >= fromBpm && estimate.Bpm < fromBpm + BinBpm
            );
            if (inBin.Count > 0)
                measurements.Add(quantity.Of(inBin.Average(estimate => estimate.Index)));
        }

        Estimate typical = Trend.Typical(estimates, estimate => estimate.Index);
        return tally.Measured(study, [.. measurements, Segments.Of(estimates.Count)]) with
        {
            Trends = [Trend.Of("adtwa", "uV", estimates, estimate => estimate.Seconds, estimate => estimate.Index)],
            Waveforms = [StTMatrix.Waveform(typical.Waveform, typical.Lead)],
        };
    }

    private static (int FromBpm, Quantity Quantity) Bin(int fromBpm)
    {
        int toBpm = fromBpm + BinBpm;
        return (fromBpm, new($"adtwa-{fromBpm}-{toBpm}", "uV", $"ADTWA at {fromBpm} to {toBpm} bpm"));
    }

    // Section III.B: why a segment is not valid, or null if it is.
    private static string? ReasonAgainst(Segment segment, Lead[] leads, IReadOnlyDictionary<string, double> settings)
    {
        double needed = settings[NormalShare.Name] * segment.Length;
        double rrLimit = settings[RrStep.Name];
        double baselineLimit = settings[BaselineStep.Name];
        ReadOnlySpan<Beat> beats = segment.Series.Study.Beats.AsSpan();
        int normal = 0,
            steady = 0;
        for (int place = 0; place < segment.Length; place++)
        {
            int i = segment.BeatIndex(place);
            if (!segment.IsReadable(place, leads))
                continue;
            bool intervalJumps = i > 0 && Math.Abs(beats[i].RrSeconds - beats[i - 1].RrSeconds) >= rrLimit;
            if (intervalJumps)
                continue;
            normal++;
            steady += segment.BaselineStep(place, leads) < baselineLimit ? 1 : 0;
        }

        double rateRangeBpm = 60 / segment.ShortestRrSeconds - 60 / segment.LongestRrSeconds;
        if (rateRangeBpm >= settings[RateRange.Name])
            return Rejections.UnstableRate;
        if (normal < needed)
            return Rejections.BadBeats;
        if (steady < needed)
            return Rejections.UnstableBaseline;
        return null;
    }

    // Equation 3: the largest difference of a lead's factor between even and odd beats, times the dominant T wave's peak.
    private static Estimate Measure(Segment segment, Lead[] leads, StTMatrix matrix)
    {
        float[][] even = Template(leads),
            odd = Template(leads),
            both = Template(leads);
        for (int lead = 0; lead < leads.Length; lead++)
        {
            matrix.Load(segment, leads[lead]).MedianOfParity(0, even[lead]);
            matrix.MedianOfParity(1, odd[lead]);
            Vectors.Combine(both[lead], 0.5f, even[lead], 0.5f, odd[lead]);
        }

        float[] dominant = FirstRightSingularVector(both);
        float[] differences =
        [
            .. LeadFactors(even, dominant).Zip(LeadFactors(odd, dominant), (e, o) => Math.Abs(e - o)),
        ];
        float largest = differences.Max();
        float[] waveform = Array.ConvertAll(dominant[..matrix.Samples], value => largest * value);
        return new(
            segment.MiddleSeconds,
            segment.HeartRateBpm,
            Vectors.Peak(waveform),
            waveform,
            leads[Array.IndexOf(differences, largest)].Name
        );
    }

    private static float[][] Template(Lead[] leads) => Array.ConvertAll(leads, _ => new float[StTMatrix.Stride]);

    // λu = Ψv. A singular vector's sign is arbitrary, so v is turned to agree with the dominant T wave.
    private static float[] LeadFactors(float[][] template, float[] dominant)
    {
        float[] v = FirstRightSingularVector(template);
        float sign = Vectors.Dot(v, dominant) < 0 ? -1 : 1;
        return Array.ConvertAll(template, lead => sign * Vectors.Dot(lead, v));
    }

    // v = Ψᵀu / λ, where u is the leading eigenvector of ΨΨᵀ.
    private static float[] FirstRightSingularVector(float[][] template)
    {
        float[] u = Eigen.Dominant(Eigen.Gram(template, StTMatrix.Stride)),
            v = new float[StTMatrix.Stride];
        for (int lead = 0; lead < template.Length; lead++)
            Vectors.AddScaled(v, template[lead], u[lead]);
        Vectors.Scale(v, 1 / MathF.Sqrt(Vectors.Dot(v, v) + 1e-12f));
        return v;
    }

    private sealed record Estimate(double Seconds, double Bpm, double Index, float[] Waveform, string Lead);
}
