using MathNet.Numerics.LinearAlgebra;

namespace TwaGateway.Signal.Summarising;

/// <summary>
/// Tests of a stretch with one statistic, |Sg|², where g is the score of some pieces that are taken to be in one phase.
/// They differ in how long the phase is taken to hold.
/// </summary>
internal sealed class PhaseTests
{
    // Short sums have heavier tails than the long ones that the noise rows are. Measured on the MIT-BIH noise records.
    private const double RunMargin = 1.1;
    private const double PieceMargin = 1.25;

    // Our choices: the shares of the false alarms that go to the tests of runs and of pieces. The rest is the whole's.
    private const double RunWeight = 0.45;
    private const double PieceWeight = 0.05;

    private readonly Vector<double>[] projections;
    private readonly double[] shares;
    private readonly double[] nullEigenvalues;
    private readonly double nullRows;
    private readonly Range[] whole;
    private readonly Range[] runs;
    private readonly Range[] eachPiece;

    /// <param name="statistic">S.</param>
    /// <param name="scores">A column for each piece.</param>
    /// <param name="shares">Each piece's share of the information.</param>
    /// <param name="scatter">The covariance of the whole's score without alternans, estimated from <paramref name="nullRows"/> rows.</param>
    public PhaseTests(
        Matrix<double> statistic,
        List<Piece> pieces,
        Matrix<double> scores,
        double[] shares,
        Matrix<double> scatter,
        double nullRows
    )
    {
        this.shares = shares;
        this.nullRows = nullRows;
        projections = [.. (statistic * scores).EnumerateColumns()];
        nullEigenvalues =
        [
            .. (statistic * scatter).TransposeAndMultiply(statistic).Evd(Symmetricity.Symmetric).D.Diagonal(),
        ];
        NullMean = nullEigenvalues.Sum();

        int[] runStarts = [.. Enumerable.Range(0, pieces.Count).Where(piece => piece == 0 || pieces[piece].AfterBreak)];
        whole = [0..pieces.Count];
        runs = [.. runStarts.Zip(runStarts.Skip(1).Append(pieces.Count), (first, end) => first..end)];
        eachPiece = [.. Enumerable.Range(0, pieces.Count).Select(piece => piece..(piece + 1))];
    }

    /// <summary>The statistic's mean without alternans.</summary>
    public double NullMean { get; }

    /// <summary>The statistic over its mean without alternans, when each piece may have its own phase.</summary>
    public double PieceExcess => eachPiece.Sum(piece => Strength(piece) * Share(piece));

    /// <summary>The whole, the run or the piece that shows the most.</summary>
    public Range StrongestPieces => whole.Concat(runs).Concat(eachPiece).MaxBy(Strength);

    /// <summary>
    /// Combines three tests: that the phase holds throughout, that it holds between ectopic beats, and that it holds
    /// within each piece. The first is the most powerful, and the others find what reversals hide from it.
    /// </summary>
    /// <param name="doubt">How much more noise than measured to allow for in the second and third.</param>
    public double PValue(double doubt)
    {
        double throughout = Test(whole, Math.Max((1 + Disagreement()) / 2, 1));
        double withinPieces = Test(eachPiece, PieceMargin * doubt);
        if (runs.Length == 1)
            return Significance.OfAny([(throughout, 1 - PieceWeight), (withinPieces, PieceWeight)]);
        double withinRuns = Test(runs, RunMargin * doubt);
        return Significance.OfAny([
            (throughout, 1 - RunWeight - PieceWeight),
            (withinRuns, RunWeight),
            (withinPieces, PieceWeight),
        ]);
    }

    /// <summary>The statistic of some consecutive pieces, over its mean without alternans.</summary>
    public double Strength(Range members)
    {
        Vector<double> sum = projections[members].Aggregate((total, projection) => total + projection);
        return sum * sum / Share(members) / NullMean;
    }

    /// <summary>Minus the natural log of the p-value of some consecutive pieces, had they been chosen beforehand.</summary>
    public double Surprise(Range members) =>
        -Math.Log(Significance.OfQuadraticForm(Strength(members) * NullMean, nullEigenvalues, terms: 1, nullRows));

    private double Share(Range members) => shares[members].Sum();

    // How far the pieces scatter about their common mean, over what the noise rows predict. It is the only sight of the
    // frequencies nearest to 0.5 cycles per beat, which the rows lost with the pieces' means.
    private double Disagreement()
    {
        if (eachPiece.Length == 1)
            return 1;
        return (eachPiece.Sum(Strength) - Strength(whole[0])) / (eachPiece.Length - 1);
    }

    // Each group counts by its share, so a scrap of a few beats adds little noise to the sum.
    private double Test(Range[] groups, double doubt)
    {
        double sum = NullMean * groups.Sum(group => Strength(group) * Share(group));
        double terms = 1 / groups.Sum(group => Share(group) * Share(group));
        return Significance.OfQuadraticForm(sum * terms / doubt, nullEigenvalues, terms, nullRows);
    }
}
