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

    // Scores are never trusted more than twice as much as the model says.
    private const double LeastInflation = 0.5;

    private readonly List<Piece> pieces;
    private readonly Matrix<double> rawScores;
    private readonly Matrix<double> scatter;
    private readonly double nullRows;

    /// <param name="used">The features that take part; the first <paramref name="terms"/> hold the waveform.</param>
    /// <param name="priorPrecision">The inverse covariance of the faintest waveform worth finding.</param>
    /// <param name="ignored">Directions among the used features to which the filter must be blind.</param>
    public WaveEvidence(
        NoiseSample noise,
        List<Piece> pieces,
        Range used,
        int terms,
        Matrix<double> priorPrecision,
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

        Shares = [.. Enumerable.Range(0, pieces.Count).Select(piece => noise.Shares.Average(lead => lead[piece]))];
        Matrix<double> sizeScores = WithEqualShares(scores, noise, terms);
        Matrix<double> mixing = noise.Mixing.KroneckerProduct(Matrix<double>.Build.DenseIdentity(terms));
        information = mixing.TransposeThisAndMultiply(information * mixing);
        scores = mixing.TransposeThisAndMultiply(scores);
        rawScores = scores;

        nullRows = 1 / Vectors.Dot(testing, testing);
        scatter = mixing.TransposeThisAndMultiply(WeightedGram(nullScores, testing) * mixing);

        // The statistic is |Sg|² with SᵀS = (prior⁻¹ + J)⁻¹: twice the log of the Bayes factor, less a constant.
        Matrix<double> statistic = (priorPrecision + information).Cholesky().Factor.Inverse();
        OfAnyWave = new(statistic, pieces, scores, Shares, scatter, nullRows);
        double modelMean = (statistic * information).PointwiseMultiply(statistic).RowSums().Sum();
        double inflation = Math.Max(OfAnyWave.NullMean / modelMean, LeastInflation);
        Information = information / inflation;
        Scores = [.. (mixing.TransposeThisAndMultiply(sizeScores) / inflation).EnumerateColumns()];
    }

    /// <summary>J, scaled so that it agrees with the scatter of the left-out scores.</summary>
    public Matrix<double> Information { get; }

    /// <summary>g, for each piece.</summary>
    public Vector<double>[] Scores { get; }

    /// <summary>Each piece's share of the information.</summary>
    public double[] Shares { get; }

    /// <summary>The tests for any waveform that the prior allows.</summary>
    public PhaseTests OfAnyWave { get; }

    /// <summary>The tests for one waveform, of any size. They are more powerful if it is the right one.</summary>
    public PhaseTests OfOneWave(Vector<double> wave) =>
        new(wave.ToRowMatrix(), pieces, rawScores, Shares, scatter, nullRows);

    /// <summary>The waveform of some consecutive pieces, taken to be in one phase.</summary>
    public FittedWave Fit(Range members, Matrix<double> priorPrecision)
    {
        Vector<double> score = Scores[members].Aggregate((sum, next) => sum + next);
        Matrix<double> precision = priorPrecision + Shares[members].Sum() * Information;
        return new(members, precision.Cholesky().Solve(score), precision, OfAnyWave.Strength(members));
    }

    // Each lead weighs the beats by its own noise, and an episode's edges count as noise in the leads that have it.
    // For measuring the episode, each lead's score is therefore scaled to the share that the piece has in all of them.
    private Matrix<double> WithEqualShares(Matrix<double> scores, NoiseSample noise, int terms)
    {
        Matrix<double> scaled = scores.Clone();
        foreach (int piece in Enumerable.Range(0, pieces.Count).Where(piece => pieces[piece].InEpisode))
        {
            for (int row = 0; row < scaled.RowCount; row++)
                scaled[row, piece] *= Shares[piece] / noise.Shares[row / terms][piece];
        }

        return scaled;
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
        double ridge = floor + 1e-5 * trace;
        covariance += Matrix<double>.Build.DenseDiagonal(rows.Length, ridge);

        // A filter is blind to a direction in which it believes the noise to be enormous.
        foreach (Vector<double> direction in ignored.Select(Vector<double>.Build.DenseOfArray))
            covariance += 1e6 * trace * direction.OuterProduct(direction);
        return covariance;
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
}

/// <summary>The waveform that some of a stretch's pieces show.</summary>
/// <param name="Precision">The inverse of the covariance of <paramref name="Wave"/>.</param>
/// <param name="Strength">The test's statistic for these pieces, over its mean without alternans.</param>
internal sealed record FittedWave(Range Pieces, Vector<double> Wave, Matrix<double> Precision, double Strength);
