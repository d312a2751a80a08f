using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Summarising;

/// <summary>
/// What a stretch says about an alternating waveform in some of its features, with the others serving to predict their
/// noise: generalised least squares, in information form. A waveform θ has the log-likelihood ±θᵀg − share × θᵀJθ / 2 in a piece.
/// </summary>
/// <remarks>
/// The filter is learnt from the noise rows, so on those same rows it would look better than it is. Each row is therefore
/// scored as if it had been left out, and the tests take their null distribution from these scores, not from the model.
/// </remarks>
internal sealed class WaveEvidence
{
    // The filter learns from a wide band. The tests trust only a narrow one, since electrode motion has spectral lines.
    private const double LearningBand = 0.15,
        TestingBand = 0.03;

    // Short sums have heavier tails than the long ones that the noise rows are. Measured on the MIT-BIH noise records.
    private const double RunMargin = 1.1,
        PieceMargin = 1.25;

    private readonly List<Piece> pieces;
    private readonly Matrix<double> statistic;
    private readonly double[] nullEigenvalues;
    private readonly double nullRows,
        inflation;

    /// <param name="used">The features that take part; the first <paramref name="terms"/> hold the waveform.</param>
    /// <param name="prior">The covariance of the faintest waveform worth finding.</param>
    /// <param name="ignored">Directions among the used features to which the filter must be blind.</param>
    public WaveEvidence(
        NoiseSample noise,
        List<Piece> pieces,
        Range used,
        int terms,
        Matrix<double> prior,
        double[][] ignored
    )
    {
        this.pieces = pieces;
        int leads = noise.Rows.Length,
            size = leads * terms;
        Matrix<double> information = Matrix<double>.Build.Dense(size, size),
            scores = Matrix<double>.Build.Dense(size, pieces.Count);
        float[][] nullScores = new float[size][];
        float[] learning = noise.Nearness(LearningBand),
            testing = noise.Nearness(TestingBand);
        for (int lead = 0; lead < leads; lead++)
        {
            float[][] rows = noise.Rows[lead][used];
            Matrix<double> precision = Covariance(rows, learning, ignored, noise.Floor).Inverse();
            information.SetSubMatrix(lead * terms, lead * terms, precision.SubMatrix(0, terms, 0, terms));
            Matrix<double> sums = Matrix<double>.Build.Dense(rows.Length, pieces.Count, (feature, piece) =>
                noise.Sums[lead][piece, used.Start.Value + feature]
            );
            scores.SetSubMatrix(lead * terms, 0, precision.SubMatrix(0, terms, 0, rows.Length) * sums);
            LeftOutScores(rows, learning, precision)[..terms].CopyTo(nullScores, lead * terms);
        }

        Matrix<double> mixing = noise.Mixing.KroneckerProduct(Matrix<double>.Build.DenseIdentity(terms));
        information = mixing.TransposeThisAndMultiply(information * mixing);
        scores = mixing.TransposeThisAndMultiply(scores);
        Matrix<double> scatter = mixing.TransposeThisAndMultiply(WeightedGram(nullScores, testing) * mixing);

        // The statistic is |Sg|² with SᵀS = (prior⁻¹ + J)⁻¹: twice the log of the Bayes factor, less a constant.
        statistic = (prior.Inverse() + information).Cholesky().Factor.Inverse();
        nullEigenvalues =
        [
            .. (statistic * scatter).TransposeAndMultiply(statistic).Evd(Symmetricity.Symmetric).D.Diagonal(),
        ];
        nullRows = 1 / Vectors.Dot(testing, testing);
        inflation = Math.Max(
            nullEigenvalues.Sum() / (statistic * information).TransposeAndMultiply(statistic).Trace(),
            0.5
        );
        Information = information / inflation;
        Scores = [.. (scores / inflation).EnumerateColumns()];
        Shares = [.. Enumerable.Range(0, pieces.Count).Select(piece => noise.Shares.Average(lead => lead[piece]))];
        Runs = [.. Enumerable.Range(0, pieces.Count).Where(piece => piece == 0 || pieces[piece].AfterBreak)];
    }

    /// <summary>J, scaled so that it agrees with the scatter of the left-out scores.</summary>
    public Matrix<double> Information { get; }

    /// <summary>g, for each piece.</summary>
    public Vector<double>[] Scores { get; }

    /// <summary>Each piece's share of the information.</summary>
    public double[] Shares { get; }

    private int[] Runs { get; }

    private int[] EachPiece => [.. Enumerable.Range(0, pieces.Count)];

    /// <summary>The statistic over its mean without alternans, when each piece may have its own phase.</summary>
    public double PieceExcess => Test(EachPiece, 1).Excess;

    /// <summary>
    /// Combines three tests: that the phase holds throughout, that it holds between ectopic beats, and that it holds
    /// within each piece. The first is the most powerful, and the others find what reversals hide from it.
    /// </summary>
    /// <param name="doubt">How much more noise than measured to allow for in the second and third.</param>
    public double PValue(double doubt) =>
        Significance.OfAny([
            (Test([0], Math.Max(0.5 + 0.5 * Disagreement(), 1)).P, Runs.Length == 1 ? 0.95 : 0.5),
            .. Runs.Length == 1 ? [] : new[] { (Test(Runs, RunMargin * doubt).P, 0.45) },
            (Test(EachPiece, PieceMargin * doubt).P, 0.05),
        ]);

    /// <summary>The waveform of the run, or the whole, or the piece, that shows the most, and its statistic.</summary>
    public (Vector<double> Wave, double Strength) Strongest(Matrix<double> prior)
    {
        (Vector<double> score, double share) = Groups([0])
            .Concat(Groups(Runs))
            .Concat(Groups(EachPiece))
            .MaxBy(Strength);
        return ((prior.Inverse() + share * Information).Solve(score), Strength((score, share)) / nullEigenvalues.Sum());
    }

    private static Matrix<double> WeightedGram(float[][] rows, float[] weights)
    {
        float[] roots = Array.ConvertAll(weights, MathF.Sqrt);
        return Matrix<double>.Build.DenseOfArray(Eigen.Gram(Array.ConvertAll(rows, row =>
                {
                    float[] weighted = new float[row.Length];
                    Vectors.Multiply(weighted, row, roots);
                    return weighted;
                }), weights.Length));
    }

    private static Matrix<double> Covariance(float[][] rows, float[] weights, double[][] ignored, double floor)
    {
        Matrix<double> covariance = WeightedGram(rows, weights);
        double trace = covariance.Trace() + floor;
        return covariance.MapIndexed(
            (i, j, value) =>
                value
                + (i == j ? floor + 1e-5 * trace : 0)
                + (ignored.Length == 0 ? 0 : 1e6 * trace * ignored.Sum(direction => direction[i] * direction[j]))
        );
    }

    // Leaving a row out of the covariance divides its score by one less its leverage (Sherman and Morrison).
    private static float[][] LeftOutScores(float[][] rows, float[] weights, Matrix<double> precision)
    {
        float[][] scores = Array.ConvertAll(rows, _ => new float[weights.Length]);
        float[] leverage = new float[weights.Length],
            product = new float[weights.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < rows.Length; j++)
                Vectors.AddScaled(scores[i], rows[j], (float)precision[i, j]);
            Vectors.Multiply(product, scores[i], rows[i]);
            Vectors.AddScaled(leverage, product, 1);
        }

        for (int row = 0; row < weights.Length; row++)
            leverage[row] = 1 / Math.Clamp(1 - weights[row] * leverage[row], 0.05f, 1);
        Array.ForEach(scores, score => Vectors.Multiply(score, score, leverage));
        return scores;
    }

    // How far the pieces scatter about their common mean, over what the noise rows predict. It is the only sight of the
    // frequencies nearest to 0.5 cycles per beat, which the rows lost with the pieces' means.
    private double Disagreement() =>
        pieces.Count == 1
            ? 1
            : (Groups(EachPiece).Sum(Strength) - Groups([0]).Sum(Strength))
                / (pieces.Count - 1)
                / nullEigenvalues.Sum();

    private double Strength((Vector<double> Score, double Share) group) =>
        Math.Pow((statistic * group.Score).L2Norm() * inflation, 2) / group.Share;

    private IEnumerable<(Vector<double> Score, double Share)> Groups(int[] starts) =>
        starts.Select(
            (first, i) =>
            {
                Range members = first..(i + 1 < starts.Length ? starts[i + 1] : pieces.Count);
                return (Scores[members].Aggregate((sum, score) => sum + score), Shares[members].Sum());
            }
        );

    // Each group counts by its share, so a scrap of a few beats adds little noise to the sum.
    private (double P, double Excess) Test(int[] starts, double doubt)
    {
        (Vector<double> Score, double Share)[] groups = [.. Groups(starts)];
        double sum = groups.Sum(group => Strength(group) * group.Share),
            terms = 1 / groups.Sum(group => group.Share * group.Share);
        return (
            Significance.OfQuadraticForm(sum * terms / doubt, nullEigenvalues, terms, nullRows),
            sum / nullEigenvalues.Sum()
        );
    }
}
