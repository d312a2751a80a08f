using System.Collections.Concurrent;
using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Summarising;

/// <summary>Cosines over a window of any length, so that waveforms at different heart rates share their coefficients.</summary>
internal static class WaveBasis
{
    /// <summary>Over an ST-T of 300 ms these reach 10 Hz, enough for an alternans half as wide as the window.</summary>
    public const int StTTerms = 7;

    /// <summary>The level, slope and curve of the isoelectric stretch; more terms predicted the noise no better.</summary>
    public const int QuietTerms = 3;

    private static readonly ConcurrentDictionary<int, float[][]> Analysers = new();

    /// <summary>The covariance of the coefficients of an alternans whose peak is about 1.</summary>
    /// <remarks>
    /// Most of it is one broad hump, which is the hardest shape to tell from noise. The rest is any smooth shape that
    /// fades at both ends, such as a biphasic, an early or a late one; those stand out from the noise more easily.
    /// </remarks>
    public static Matrix<double> ShapePrior { get; } = MakeShapePrior();

    private static Matrix<double> ShapePrecision { get; } = ShapePrior.Inverse();

    private static float[] BroadHump { get; } = Eigen.Dominant(ShapePrior.ToArray());

    /// <summary>A term's value at a share of the way through the window.</summary>
    public static double At(int term, double share) => term == 0 ? 1 : Math.Sqrt(2) * Math.Cos(Math.PI * term * share);

    /// <summary>For each term, the weights whose product with so many samples is its coefficient.</summary>
    public static float[][] For(int samples) =>
        Analysers.GetOrAdd(samples, count =>
            [
                .. Enumerable
                    .Range(0, StTTerms)
                    .Select(term =>
                        Enumerable.Range(0, count).Select(n => (float)(At(term, (n + 0.5) / count) / count)).ToArray()
                    ),
            ]
        );

    /// <summary>The inverse of the prior's covariance over all leads. That has half of it along the T wave's axis, and half in any direction.</summary>
    public static Matrix<double> PriorPrecision(float[] tAxis) =>
        SpatialPrior(tAxis).Inverse().KroneckerProduct(ShapePrecision);

    /// <summary>The covariance of which <see cref="PriorPrecision"/> is the inverse.</summary>
    public static Matrix<double> Prior(float[] tAxis) => SpatialPrior(tAxis).KroneckerProduct(ShapePrior);

    /// <summary>The waveform that alternans most often has: one broad hump along the T wave's axis.</summary>
    public static Vector<double> Likeliest(float[] tAxis) =>
        Vector<double>.Build.Dense(tAxis.Length * StTTerms, i => tAxis[i / StTTerms] * BroadHump[i % StTTerms]);

    /// <summary>The coefficients of a function of time over a window.</summary>
    public static IEnumerable<double> Of(Func<double, double> function, double startSeconds, int samples, int terms)
    {
        float[] values =
        [
            .. Enumerable
                .Range(0, samples)
                .Select(n => (float)function(startSeconds + (double)n / Contracts.Lead.RateHz)),
        ];
        return For(samples).Take(terms).Select(weights => (double)Vectors.Dot(weights, values));
    }

    private static Matrix<double> SpatialPrior(float[] tAxis)
    {
        Vector<double> axis = Vector<double>.Build.Dense(tAxis.Length, lead => tAxis[lead]);
        Matrix<double> anyDirection = Matrix<double>.Build.DenseIdentity(tAxis.Length) / tAxis.Length;
        return (axis.OuterProduct(axis) + anyDirection) / 2;
    }

    private static Matrix<double> MakeShapePrior()
    {
        const int Samples = 30;
        const double HumpShare = 0.7,
            Smoothness = 0.24;
        static double Arch(int n) => Math.Sin(Math.PI * (n + 0.5) / Samples);
        Matrix<double> inTime = Matrix<double>.Build.Dense(Samples, Samples, (i, j) =>
            HumpShare * Math.Pow(Arch(i) * Arch(j), 2)
            + (1 - HumpShare)
                * Math.Pow(Arch(i) * Arch(j), 0.7)
                * Math.Exp(-0.5 * Math.Pow((i - j) / (Smoothness * Samples), 2))
        );
        Matrix<double> analyser = Matrix<double>.Build.Dense(StTTerms, Samples, (term, n) => For(Samples)[term][n]);
        return (analyser * inTime).TransposeAndMultiply(analyser) + 1e-4 * Matrix<double>.Build.DenseIdentity(StTTerms);
    }
}
