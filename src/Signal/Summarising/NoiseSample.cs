using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Summarising;

/// <summary>
/// A stretch's features, split into what could be alternans and what can only be noise. The first is each piece's
/// weighted sum. The second is the same weighted sum at frequencies a little off 0.5 cycles per beat, one row for each.
/// </summary>
internal sealed class NoiseSample
{
    private const int All = StretchFeatures.All, BurstBeats = 5;

    // Far below any recorder's step. It keeps the matrices of a noise-free simulation invertible.
    private const double FloorMicrovolts = 0.01;

    public NoiseSample(StretchFeatures features)
    {
        (int count, List<Piece> pieces, int leads) = (features.Count, features.Pieces, features.Columns.Length);
        float[][][] residuals = [.. features.Columns.Select(lead => Array.ConvertAll(lead, column => Centred(column, pieces, weights: null)))];
        Mixing = Decorrelation(residuals, count);
        (float[][] cosines, Offsets, Retained) = Frequencies(count, pieces);

        (Sums, Shares, Rows) = (new double[leads][,], new double[leads][], new float[leads][][]);
        for (int lead = 0; lead < leads; lead++)
        {
            float[][] columns = Mix(features.Columns, lead);
            float[] weights = Weights(Mix(residuals, lead), count);
            Shares[lead] = [.. pieces.Select(piece => (double)Vectors.Sum(weights.AsSpan(piece.Columns)))];
            (Sums[lead], Rows[lead]) = (new double[pieces.Count, All], new float[All][]);
            for (int feature = 0; feature < All; feature++)
            {
                for (int piece = 0; piece < pieces.Count; piece++)
                    Sums[lead][piece, feature] = Vectors.Dot(weights.AsSpan(pieces[piece].Columns), columns[feature].AsSpan(pieces[piece].Columns));
                float[] noise = Centred(columns[feature], pieces, weights);
                Vectors.Multiply(noise, noise, weights);
                Rows[lead][feature] = Array.ConvertAll(cosines, cosine => Vectors.Dot(cosine, noise));
            }
        }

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
        double[] weights = [.. Offsets.Zip(Retained, (offset, retained) => retained / (1 + offset * offset / (band * band)))];
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => (float)(weight / sum));
    }

    private static float[] Centred(float[] column, List<Piece> pieces, float[]? weights)
    {
        float[] centred = new float[column.Length];
        foreach (Piece piece in pieces)
        {
            ReadOnlySpan<float> values = column.AsSpan(piece.Columns);
            float mean = weights is null ? Vectors.Sum(values) / values.Length : Vectors.Dot(values, weights.AsSpan(piece.Columns)) / Vectors.Sum(weights.AsSpan(piece.Columns));
            Vectors.Combine(centred.AsSpan(piece.Columns), 1, values, 0, values, -mean);
        }

        return centred;
    }

    // The inverse square root of the leads' correlation, which leaves leads with unrelated noise as they are.
    private static Matrix<double> Decorrelation(float[][][] residuals, int count)
    {
        Matrix<double> correlation = Matrix<double>.Build.Dense(residuals.Length, residuals.Length), scale = correlation.Clone();
        for (int feature = 1; feature <= 4; feature++)
        {
            double[,] gram = Eigen.Gram(Array.ConvertAll(residuals, lead => lead[feature]), count);
            correlation += Matrix<double>.Build.Dense(residuals.Length, residuals.Length, (i, j) => gram[i, j] / Math.Sqrt(gram[i, i] * gram[j, j] + 1e-12) / 4);
            scale += Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i => gram[i, i] / count + FloorMicrovolts * FloorMicrovolts);
        }

        MathNet.Numerics.LinearAlgebra.Factorization.Evd<double> evd = correlation.Evd(Symmetricity.Symmetric);
        Matrix<double> root = Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i => 1 / Math.Sqrt(Math.Max(evd.D[i, i], 0) + 0.05));
        double least = scale.Diagonal().Minimum();
        return (evd.EigenVectors * root).TransposeAndMultiply(evd.EigenVectors) * Matrix<double>.Build.DenseDiagonal(residuals.Length, residuals.Length, i => Math.Sqrt(least / scale[i, i]));
    }

    // Noise comes in bursts, so a beat counts for less where it and its neighbours lie far from the rest.
    private static float[] Weights(float[][] residuals, int count)
    {
        Matrix<double> scatter = Matrix<double>.Build.DenseOfArray(Eigen.Gram(residuals, count));
        scatter += (count * FloorMicrovolts * FloorMicrovolts + 1e-5 * scatter.Trace()) * Matrix<double>.Build.DenseIdentity(All);
        Matrix<double> whiten = scatter.Cholesky().Factor.Inverse();
        float[] distance = new float[count + 2 * BurstBeats], white = new float[count], weights = new float[count];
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

    // Cosine transforms up to 0.22 cycles per beat away, short of a period-4 oscillation; further in a short stretch,
    // which needs the rows more. Each is scaled to undo the neighbour filter and the loss of the pieces' means.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float[][], double[], double[]) Frequencies(int count, List<Piece> pieces)
    {
        int rows = (int)Math.Max(0.44 * count, Math.Min(0.75 * count, 80));
        float[] table = new float[4 * count];
        for (int i = 0; i < table.Length; i++)
            table[i] = MathF.Sqrt(2) * float.CosPi(i / (2f * count));

        (float[][] cosines, double[] offsets, double[] retained) = (new float[rows][], new double[rows], new double[rows]);
        for (int row = 0; row < rows; row++)
        {
            float[] cosine = cosines[row] = new float[count];
            for (int k = 0, at = row + 1; k < count; k++, at += 2 * (row + 1))
                cosine[k] = table[at = at >= table.Length ? at - table.Length : at];
            double lost = 0;
            foreach (Piece piece in pieces)
                lost += Math.Pow(Vectors.Sum(cosine.AsSpan(piece.Columns)), 2) / piece.Count / count;
            (offsets[row], retained[row]) = ((row + 1) / (2.0 * count), Math.Max(1 - lost, 1e-3));
            Vectors.Scale(cosine, (float)(1 / Math.Pow(double.CosPi(offsets[row]), 2) / Math.Sqrt(retained[row])));
        }

        return (cosines, offsets, retained);
    }

    private float[][] Mix(float[][][] leads, int lead) => [.. Enumerable.Range(0, All).Select(feature =>
    {
        float[] column = new float[leads[0][0].Length];
        for (int source = 0; source < leads.Length; source++)
            Vectors.AddScaled(column, leads[source][feature], (float)Mixing[lead, source]);
        return column;
    })];
}
