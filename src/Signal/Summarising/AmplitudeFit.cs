using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Contracts;

namespace TwaGateway.Signal.Summarising;

/// <summary>One waveform for the whole recording, and when and in which phase it is there, by expectation-maximisation.</summary>
internal sealed class AmplitudeFit
{
    private const int Rounds = 12;

    // What the 15 Hz filter, the seven cosines and the edges of the window may cost, as a share of the amplitude.
    private const double ModelError = 0.025;

    // 2.8 standard errors reach the summary's p-value, and 1.2 more do so nine times in ten.
    private const double DetectableErrors = 4;

    // An episode goes on across a few ectopic beats, but not across a longer time of which nothing is known.
    private const double LongestGapSeconds = 60;

    private readonly Stretch[] stretches;
    private readonly Piece[] pieces;
    private readonly (double Match, double Energy, bool AfterBreak)[] fits;
    private readonly PieceState[] states = [];
    private readonly double peak;

    /// <param name="stretches">Those that have evidence.</param>
    /// <param name="present">If not, there is nothing to time, and the estimate is for the whole recording.</param>
    public AmplitudeFit(Stretch[] stretches, bool present)
    {
        this.stretches = stretches;
        pieces = [.. stretches.SelectMany(stretch => stretch.Pieces)];
        fits = new (double, double, bool)[pieces.Length];
        StretchEvidence strongest = stretches.MaxBy(stretch => stretch.Evidence!.Strength)!.Evidence!;
        Matrix<double> shape = WaveBasis.Prior(strongest.TAxis),
            shapePrecision = shape.Inverse(),
            covariance = shape;
        Vector<double> wave = strongest.Strongest;
        for (int round = 0; round < Rounds; round++)
        {
            Fit(wave);
            states = PhaseModel.Infer(fits, mayStop: present);
            (Matrix<double> information, Vector<double> score) = Pool(wave.Count);

            // The prior is wide against both the estimate and the noise, so that it smooths the shape but neither shrinks
            // the size nor narrows the interval. The trace is the squared signal-to-noise ratio of a waveform of size one.
            double scale = Math.Max(
                WaveSize.Peak(wave),
                6 / Math.Sqrt(shape.PointwiseMultiply(information).RowSums().Sum() + 1e-12)
            );
            covariance = (information + shapePrecision / (scale * scale)).Inverse();
            wave = covariance * score;
        }

        Fit(wave);
        peak = WaveSize.Peak(wave);
        (Microvolts, double error) = WaveSize.Estimate(wave, covariance / KnownShare());

        // Where nothing was found, the estimate peaks wherever the noise did. An alternans could hide where the noise is worst.
        error = present ? error : Math.Max(error, WaveSize.WorstError(covariance));
        double reach = 1.96 * Math.Sqrt(error * error + Math.Pow(ModelError * Microvolts, 2));
        Interval = [present ? Math.Max(Microvolts - reach, 0) : 0, Microvolts + reach];
        CouldHideMicrovolts = Math.Max(Interval[1], DetectableErrors * error);
    }

    public double Microvolts { get; }

    public double[] Interval { get; }

    /// <summary>The largest alternans that the interval allows, or that the test could well have missed, however low the estimate fell.</summary>
    public double CouldHideMicrovolts { get; }

    public IEnumerable<Episode> Episodes()
    {
        for (int first = 0, end; first < pieces.Length; first = end)
        {
            end = first + 1;
            if (states[first].On < 0.5)
                continue;
            while (
                end < pieces.Length
                && states[end].On >= 0.5
                && pieces[end].Segment.StartSeconds - pieces[end - 1].Segment.EndSeconds < LongestGapSeconds
            )
                end++;
            int[] members = [.. Enumerable.Range(first, end - first)];
            double gain =
                members.Sum(i => states[i].Sign * fits[i].Match)
                / (members.Sum(i => states[i].On * fits[i].Energy) + 1e-12);
            double rr =
                members.Sum(i => pieces[i].Count * pieces[i].Segment.MeanRrSeconds) / members.Sum(i => pieces[i].Count);
            yield return new(
                pieces[first].Segment.StartSeconds,
                pieces[end - 1].Segment.EndSeconds,
                Math.Max(gain, 0) * Microvolts,
                60 / rr
            );
        }
    }

    /// <summary>Each stretch of time's own amplitude along the fitted waveform, whether or not it was judged to have alternans.</summary>
    public Curve Trend()
    {
        const double MostPoints = 400,
            ShortestSeconds = 30;
        PieceState[] phases = PhaseModel.Infer(fits, mayStop: false);
        double width = Math.Max(pieces[^1].Segment.EndSeconds / MostPoints, ShortestSeconds);
        int[][] groups =
        [
            .. Enumerable
                .Range(0, pieces.Length)
                .GroupBy(i => (int)(pieces[i].Segment.MiddleSeconds / width))
                .Select(group => group.ToArray())
                .Where(group => group.Sum(i => pieces[i].Count) >= 16),
        ];
        return Windows.Trend.Of(
            "amplitude",
            "uV",
            groups,
            group => group.Average(i => pieces[i].Segment.MiddleSeconds),
            group =>
                Math.Max(group.Sum(i => phases[i].Sign * fits[i].Match) / (group.Sum(i => fits[i].Energy) + 1e-12), 0)
                * peak
        );
    }

    private void Fit(Vector<double> wave)
    {
        int at = 0;
        foreach (StretchEvidence evidence in stretches.Select(stretch => stretch.Evidence!))
        {
            double energy = wave * (evidence.Information * wave);
            for (int i = 0; i < evidence.Scores.Length; i++, at++)
            {
                bool joined =
                    at > 0
                    && !pieces[at].AfterBreak
                    && pieces[at].Segment.First == pieces[at - 1].Segment.First + pieces[at - 1].Count;
                fits[at] = (wave * evidence.Scores[i], energy * evidence.Shares[i], !joined);
            }
        }
    }

    private (Matrix<double>, Vector<double>) Pool(int size)
    {
        Matrix<double> information = Matrix<double>.Build.Dense(size, size);
        Vector<double> score = Vector<double>.Build.Dense(size);

        int at = 0;
        foreach (StretchEvidence evidence in stretches.Select(stretch => stretch.Evidence!))
        {
            double share = 0;
            for (int i = 0; i < evidence.Scores.Length; i++, at++)
            {
                share += states[at].On * evidence.Shares[i];
                score += states[at].Sign * evidence.Scores[i];
            }

            information += share * evidence.Information;
        }

        return (information, score);
    }

    // Doubt about the phases takes away information (Louis's identity). Pieces between two breaks share their doubt.
    private double KnownShare()
    {
        double complete = 1e-12,
            missing = 0,
            match = 0,
            doubt = 0;
        for (int i = 0; i < fits.Length; i++)
        {
            complete += states[i].On * fits[i].Energy;
            match += fits[i].Match;
            doubt = states[i].On * states[i].On - states[i].Sign * states[i].Sign;
            if (i + 1 == fits.Length || fits[i + 1].AfterBreak)
            {
                missing += doubt * match * match;
                match = 0;
            }
        }

        return Math.Clamp(1 - missing / complete, 0.25, 1);
    }
}
