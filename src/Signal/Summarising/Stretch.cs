using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Contracts;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

/// <summary>A few minutes of the recording, with a noise model and a test of their own; or the reason that they have none.</summary>
internal sealed record Stretch(Segment Segment)
{
    public const string Artefact = "an artefact at half the heart rate",
        AlternatingRr = "alternating beat intervals";

    // Fewer beats than this cannot teach the filter their noise.
    private const int FewestColumns = 56,
        MostLeads = 12;

    // The tests are tuned to a 10 µV alternans, whose features are half of that.
    private const double FaintestMicrovolts = 5;

    // A recorder's high-pass filter spreads up to about a third of real alternans into the isoelectric stretch.
    private const double ArtefactShare = 0.5,
        LargeArtefactMicrovolts = 15;

    // The T wave follows the interval before it, so from here on its alternation may be the rhythm's and not the heart's.
    private const double AlternatingRrSeconds = 0.012;

    public string? Reason { get; private init; }

    public int UsableBeats { get; private init; }

    public Lead[] Leads { get; private init; } = [];

    public List<Piece> Pieces { get; private init; } = [];

    public double PValue { get; private init; } = 1;

    /// <summary>Over all of the study's spatial leads; one that was dropped here has no information.</summary>
    public StretchEvidence? Evidence { get; private init; }

    /// <summary>The leads that the summary reads.</summary>
    public static Lead[] LeadsOf(Study study) => [.. study.SpatialLeads.Take(MostLeads)];

    /// <param name="wanders">For each of <see cref="LeadsOf"/>.</param>
    public static Stretch Analyse(Segment segment, Wander[] wanders)
    {
        Lead[] all = LeadsOf(segment.Series.Study);
        int best = all.Select(segment.CountReadable).DefaultIfEmpty().Max();
        int[] kept =
        [
            .. Enumerable
                .Range(0, all.Length)
                .Where(lead => best > 0 && segment.CountReadable(all[lead]) >= 0.8 * best),
        ];
        Lead[] leads = Array.ConvertAll(kept, lead => all[lead]);
        StretchFeatures features = new(segment, leads, Array.ConvertAll(kept, lead => wanders[lead]));
        if (features.Count < FewestColumns)
            return new(segment)
            {
                Reason = segment.Obstacle(segment.UsableLeads([.. all], 0.5)) ?? Rejections.BadBeats,
            };

        NoiseSample noise = new(features);
        Matrix<double> quietPrior =
            100
            * FaintestMicrovolts
            * FaintestMicrovolts
            * Matrix<double>.Build.DenseIdentity(leads.Length * StretchFeatures.Quiet);
        WaveEvidence quiet = new(
            noise,
            features.Pieces,
            StretchFeatures.StT..(StretchFeatures.StT + StretchFeatures.Quiet),
            StretchFeatures.Quiet,
            quietPrior,
            []
        );
        double quietP = quiet.PValue(doubt: 1);

        // Blindness to a sinusoid at half the heart rate costs power, so it is paid for only when there is a sign of one.
        float[] axis = TAxis(features.Pieces, leads);
        Matrix<double> prior = FaintestMicrovolts * FaintestMicrovolts * WaveBasis.Prior(axis);
        WaveEvidence stT = new(
            noise,
            features.Pieces,
            ..StretchFeatures.All,
            StretchFeatures.StT,
            prior,
            quietP < 0.03 ? features.HalfRateSinusoids() : []
        );

        // A spectral line narrower than a piece is lost with the pieces' means; the isoelectric stretch still shows it.
        double p = stT.PValue(doubt: Math.Clamp(quiet.PieceExcess, 1, 10));
        (Vector<double> wave, double strength) = stT.Strongest(25 * prior);
        double artefact = quietP < 1e-3 ? WaveSize.Peak(quiet.Strongest(quietPrior).Wave, StretchFeatures.Quiet) : 0;
        if (
            artefact > ArtefactShare * WaveSize.Peak(wave)
            && (p < 0.01 || artefact > LargeArtefactMicrovolts && quietP < 1e-5)
        )
            return new(segment) { Reason = Artefact };
        if (p < 0.01 && features.RrAlternation() > AlternatingRrSeconds)
            return new(segment) { Reason = AlternatingRr };

        const int Terms = StretchFeatures.StT;
        Matrix<double> widen = Matrix<double>.Build.Dense(all.Length * Terms, kept.Length * Terms, (i, j) =>
            i == kept[j / Terms] * Terms + j % Terms ? 1 : 0
        );
        StretchEvidence evidence = new(
            (widen * stT.Information).TransposeAndMultiply(widen),
            Array.ConvertAll(stT.Scores, score => widen * score),
            stT.Shares,
            widen * wave,
            strength,
            [
                .. Enumerable
                    .Range(0, all.Length)
                    .Select(lead => Array.IndexOf(kept, lead) is >= 0 and int at ? axis[at] : 0),
            ]
        );
        return new(segment)
        {
            UsableBeats = features.UsableBeats,
            Leads = leads,
            Pieces = features.Pieces,
            PValue = p,
            Evidence = evidence,
        };
    }

    private static float[] TAxis(List<Piece> pieces, Lead[] leads)
    {
        Segment segment = pieces.MaxBy(piece => piece.Count)!.Segment;
        StTMatrix matrix = new(segment.Length);
        float[][] waves = Array.ConvertAll(leads, lead =>
        {
            float[] wave = new float[StTMatrix.Stride];
            matrix.Load(segment, lead).MedianOfParity(0, wave);
            return wave;
        });
        return Eigen.Dominant(Eigen.Gram(waves, StTMatrix.Stride));
    }
}

/// <summary>What <see cref="WaveEvidence"/> found in a stretch's ST-T, with the waveform that showed most and the T wave's axis.</summary>
internal sealed record StretchEvidence(
    Matrix<double> Information,
    Vector<double>[] Scores,
    double[] Shares,
    Vector<double> Strongest,
    double Strength,
    float[] TAxis
);
