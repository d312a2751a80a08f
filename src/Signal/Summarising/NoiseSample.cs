using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Summarising;

/// <summary>
/// A stretch's features, split into what could be alternans and what can only be noise. The first is each piece's
/// weighted sum. The second is the same weighted sum at frequencies a little off 0.5 cycles per beat, one row for each.
/// </summary>
internal sealed class NoiseSample
{
    private const int All = StretchFeatures.All,
        BurstBeats = 5;

    // Far below any recorder's step. It keeps the matrices of a noise-free simulation invertible.
    private const double FloorMicrovolts = 0.01;

    public NoiseSample(StretchFeatures features)
    {
        int count = features.Count;
        List<Piece> pieces = features.Pieces;
        int leads = features.Columns.Length;
        float[][][] residuals =
        [
            .. features.Columns.Select(lead =>
                Array.ConvertAll(lead, column => Centre([.. column], pieces, weights: null))
            ),
        ];
        Mixing = Decorrelation(residuals, count);

        Sums = new double[leads][,];
        Shares = new double[leads][];
        float[][][] noise = new float[leads][][];
        for (int lead = 0; lead < leads; lead++)
        {
            float[][] columns = noise[lead] = [.. Enumerable.Range(0, All).Select(_ => new float[count])];
            float[] weights = Weights(Mix(residuals, lead, columns), count);
            Mix(features.Columns, lead, columns);
            Shares[lead] = [.. pieces.Select(piece => (double)Vectors.Sum(weights.AsSpan(piece.Columns)))];
            Sums[lead] = new double[pieces.Count, All];
            for (int feature = 0; feature < All; feature++)
            {
                for (int piece = 0; piece < pieces.Count; piece++)
                    Sums[lead][piece, feature] = Vectors.Dot(
                        weights.AsSpan(pieces[piece].Columns),
                        columns[feature].AsSpan(pieces[piece].Columns)
                    );
                Vectors.Multiply(columns[feature], Centre(columns[feature], pieces, weights), weights);
            }
        }

        // Up to 0.22 cycles per beat away, short of a period-4 oscillation; further in a short stretch, which needs the rows more.
        int rows = (int)Math.Max(0.44 * count, Math.Min(0.75 * count, 80));
        Offsets = new double[rows];
        Retained = new double[rows];
        Rows = Array.ConvertAll(noise, lead => Array.ConvertAll(lead, _ => new float[rows]));
        Transform(noise, pieces);
        Floor = FloorMicrovolts * FloorMicrovolts / count;
    }

    /// <summary>The leads here are these combinations of the recorded ones, chosen so that their noises are nearly unrelated.</summary>
    public Matrix<double> Mixing { get; }

    /// <summary>By lead, piece and feature. The weights of a lead's beats add up to one.</summary>
    public double[][,] Sums { get; }

    /// <summary>By lead and piece: the sum of the weights.</summary>
    public double[][] Shares { get; }

    /// <summary>By lead, feature and frequency. Each has the variance that the sum over all pieces has without alternans.</summary>
    public float[][][] Rows { get; }

    /// <summary>How far each row is from 0.5 cycles per beat.</summary>
    public double[] Offsets { get; }

    /// <summary>The share of each row that is left once each piece's mean, which may be alternans, is taken out.</summary>
    public double[] Retained { get; }

    /// <summary>The least variance of a sum.</summary>
    public double Floor { get; }

    /// <summary>Weights that add up to one and favour the rows within about so many cycles per beat.</summary>
    public float[] Nearness(double band)
    {
        double[] weights =
        [
            .. Offsets.Zip(Retained, (offset, retained) => retained / (1 + offset * offset / (band * band))),
        ];
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => (float)(weight / sum));
    }

    private static float[] Centre(float[] column, List<Piece> pieces, float[]? weights)
    {
        foreach (Piece piece in pieces)
        {
            Span<float> values = column.AsSpan(piece.Columns);
            float mean = weights is null
                ? Vectors.Sum(values) / values.Length
                : Vectors.Dot(values, weights.AsSpan(piece.Columns)) / Vectors.Sum(weights.AsSpan(piece.Columns));
            Vectors.Scale(values, 1, -mean);
        }

        return column;
    }

    // The inverse square root of the leads' correlation, which leaves leads with unrelated noise as they are.
    private static Matrix<double> Decorrelation(float[][][] residuals, int count)
    {
        Matrix<double> correlation = Matrix<double>.Build.Dense(residuals.Length, residuals.Length),
            scale = correlation.Clone();
        for (int feature = 1; feature <= 4; feature++)
        {
            double[,] gram = Eigen.Gram(Array.ConvertAll(residuals, lead => lead[feature]), count);
            correlation += Matrix<double>.Build.Dense(residuals.Length, residuals.Length, (i, j) =>
                gram[i, j] / Math.Sqrt(gram[i, i] * gram[j, j] + 1e-12) / 4
            );
            scale += Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i =>
                gram[i, i] / count + FloorMicrovolts * FloorMicrovolts
            );
        }

        MathNet.Numerics.LinearAlgebra.Factorization.Evd<double> evd = correlation.Evd(Symmetricity.Symmetric);
        Matrix<double> root = Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i =>
            1 / Math.Sqrt(Math.Max(evd.D[i, i], 0) + 0.05)
        );
        double least = scale.Diagonal().Minimum();
        return (evd.EigenVectors * root).TransposeAndMultiply(evd.EigenVectors)
            * Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i =>
                Math.Sqrt(least / scale[i, i])
            );
    }

    // Noise comes in bursts, so a beat counts for less where it and its neighbours lie far from the rest.
    private static float[] Weights(float[][] residuals, int count)
    {
        Matrix<double> scatter = Matrix<double>.Build.DenseOfArray(Eigen.Gram(residuals, count));
        scatter +=
            (count * FloorMicrovolts * FloorMicrovolts + 1e-5 * scatter.Trace())
            * Matrix<double>.Build.DenseIdentity(All);
        Matrix<double> whiten = scatter.Cholesky().Factor.Inverse();
        float[] distance = new float[count + 2 * BurstBeats],
            white = new float[count],
            weights = new float[count];
        for (int i = 0; i < All; i++)
        {
            Array.Clear(white);
            for (int j = 0; j <= i; j++)
                Vectors.AddScaled(white, residuals[j], (float)whiten[i, j]);
            Vectors.Multiply(white, white, white);
            Vectors.AddScaled(distance.AsSpan(BurstBeats, count), white, 1);
        }

        for (int k = 0; k < BurstBeats; k++)
            (distance[k], distance[^(k + 1)]) = (distance[2 * BurstBeats - 1 - k], distance[^(2 * BurstBeats - k)]);
        for (int k = 0; k < count; k++)
            white[k] = weights[k] = Vectors.Sum(distance.AsSpan(k, 2 * BurstBeats + 1));
        float floor = 0.25f * Medians.InPlace(white) + 1e-12f;
        for (int k = 0; k < count; k++)
            weights[k] = floor / (weights[k] + floor);
        Vectors.Scale(weights, 1 / Vectors.Sum(weights));
        return weights;
    }

    // Cosine transforms along the beats, each scaled to undo the neighbour filter and the loss of the pieces' means.
    private void Transform(float[][][] noise, List<Piece> pieces)
    {
        int count = noise[0][0].Length;
        float[] first = [.. Enumerable.Range(0, count).Select(k => float.CosPi((k + 0.5f) / count))];
        float[] cosine = [.. first];
        float[] previous = [.. Enumerable.Repeat(1f, count)];
        float[] product = new float[count];
        for (int row = 0; row < Offsets.Length; row++)
        {
            double lost = 0;
            foreach (Piece piece in pieces)
            {
                double sum = Vectors.Sum(cosine.AsSpan(piece.Columns));
                lost += 2 * sum * sum / piece.Count / count;
            }

            Offsets[row] = (row + 1) / (2.0 * count);
            Retained[row] = Math.Max(1 - lost, 1e-3);
            float scale = (float)(Math.Sqrt(2 / Retained[row]) / Math.Pow(double.CosPi(Offsets[row]), 2));
            for (int lead = 0; lead < noise.Length; lead++)
            {
                for (int feature = 0; feature < All; feature++)
                    Rows[lead][feature][row] = scale * Vectors.Dot(cosine, noise[lead][feature]);
            }

            // cos (n + 1)x = 2 cos x cos nx − cos (n − 1)x.
            Vectors.Multiply(product, first, cosine);
            Vectors.Combine(previous, 2, product, -1, previous);
            (cosine, previous) = (previous, cosine);
        }
    }

    private float[][] Mix(float[][][] leads, int lead, float[][] mixed)
    {
        for (int feature = 0; feature < All; feature++)
        {
            Array.Clear(mixed[feature]);
            for (int source = 0; source < leads.Length; source++)
                Vectors.AddScaled(mixed[feature], leads[source][feature], (float)Mixing[lead, source]);
        }

        return mixed;
    }
}
