using System.Collections.Concurrent;
using MathNet.Numerics.LinearAlgebra;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Summarising;

/// <summary>
/// The alternans of every single beat of a recording, in several channels: an early, a middle and a late hump of the
/// ST-T, in each lead and along the T wave's axis. Stretches may add their beats from several threads at once.
/// </summary>
/// <remarks>
/// A stretch's own test learns the noise from the frequencies beside 0.5 cycles per beat, and a brief episode spreads
/// over just those. The filters here learn from how beats of one parity differ, which an episode leaves alone.
/// </remarks>
internal sealed class AlternansTraces
{
    private const int MiddleHump = 1;

    // The usual noise of a channel is the median over blocks of this many beats.
    private const int BlockBeats = 16;

    // The filters learn from the change over this many beats, which passes the noise near 0.5 cycles per beat.
    private const int Lag = 4;

    // Added to each feature's variance, so that a filter also passes humps of a similar shape. It is a share of the
    // usual variance of the ST-T's terms, less the first ones, in which wander may be far larger.
    private const double Ridge = 0.1;
    private const int WanderTerms = 2;

    private const float LeastNoiseMicrovolts = 0.1f;

    // Our choice: Gaussian humps with these centres and this width, as shares of the ST-T, overlap well enough to see any shape.
    private static readonly Vector<double>[] Humps = [Hump(0.3), Hump(0.55), Hump(0.8)];
    private const double HumpWidth = 0.17;

    private readonly int leadCount;

    public AlternansTraces(int cycles, int leadCount)
    {
        this.leadCount = leadCount;
        int directions = leadCount == 1 ? 1 : leadCount + 1;
        Channels = [.. Enumerable.Range(0, directions * Humps.Length).Select(_ => new float[cycles])];
        IsKnown = new bool[cycles];
    }

    /// <summary>By channel and cycle, in units of the usual noise of one beat; zero where nothing is known.</summary>
    public float[][] Channels { get; }

    public bool[] IsKnown { get; }

    /// <summary>For each stretch, the usual noise of one beat in its noisiest lead, as even minus odd in µV.</summary>
    public ConcurrentBag<double> NoiseOfWorstLead { get; } = [];

    /// <param name="leads">For each of the features' leads, its place among the tested ones.</param>
    public void Add(StretchFeatures features, int[] leads, float[] tAxis)
    {
        float[][] alongAxis = Array.ConvertAll(Humps, _ => new float[features.Count]);
        float[] trace = new float[features.Count];
        float worst = 0;
        foreach ((int place, int lead) in leads.Index())
        {
            float[][] columns = features.Columns[place];
            var noiseModel = NoiseCovariance(columns, features.Count).Cholesky();
            foreach ((int hump, Vector<double> shape) in Humps.Index())
            {
                // Generalised least squares, with a gain of one for the hump.
                Vector<double> filter = noiseModel.Solve(shape);
                filter /= filter * shape;
                Array.Clear(trace);
                for (int feature = 0; feature < columns.Length; feature++)
                    Vectors.AddScaled(trace, columns[feature], (float)filter[feature]);

                float noise = Math.Max(UsualNoise(trace), LeastNoiseMicrovolts);
                Store(trace, noise, features.Pieces, lead * Humps.Length + hump);
                Vectors.AddScaled(alongAxis[hump], trace, tAxis[place] / (noise * noise));
                if (hump == MiddleHump)
                    worst = Math.Max(worst, noise);
            }
        }

        for (int hump = 0; hump < Humps.Length && leadCount > 1; hump++)
            Store(alongAxis[hump], UsualNoise(alongAxis[hump]), features.Pieces, leadCount * Humps.Length + hump);
        foreach (Piece piece in features.Pieces)
            IsKnown.AsSpan(piece.FirstCycle, piece.Count).Fill(true);
        NoiseOfWorstLead.Add(2 * worst);
    }

    // The features of a hump with a peak of one. Those of the isoelectric segment are zero.
    private static Vector<double> Hump(double centre)
    {
        const int Samples = 30;
        double Height(int n) => Math.Exp(-0.5 * Math.Pow(((n + 0.5) / Samples - centre) / HumpWidth, 2));
        Vector<double> features = Vector<double>.Build.Dense(StretchFeatures.All);
        for (int term = 0; term < StretchFeatures.StT; term++)
            features[term] = WaveBasis.For(Samples)[term].Select((weight, n) => weight * Height(n)).Sum();
        return features;
    }

    // From the changes between beats of one parity. A large change counts for less: it is a burst, or the edge of an episode.
    private static Matrix<double> NoiseCovariance(float[][] columns, int beats)
    {
        int count = beats - Lag;
        float[][] changes = Array.ConvertAll(columns, _ => new float[count]);
        float[] powers = new float[count];
        float[] weights = new float[count];
        foreach ((float[] change, float[] column) in changes.Zip(columns))
        {
            Vectors.Combine(change, 1, column.AsSpan(Lag), -1, column);
            Vectors.Multiply(weights, change, change);
            Vectors.AddScaled(powers, weights, 1);
        }

        float usual = Medians.InPlace([.. powers]) + 1e-6f;
        for (int k = 0; k < count; k++)
            weights[k] = 1 / MathF.Sqrt(powers[k] + usual);
        Array.ForEach(changes, change => Vectors.Multiply(change, change, weights));

        Matrix<double> covariance = Matrix<double>.Build.DenseOfArray(Eigen.Gram(changes, count));
        double ridge = Ridge * Medians.Of(covariance.Diagonal().Take(StretchFeatures.StT).Skip(WanderTerms)) + 1e-6;
        return covariance + Matrix<double>.Build.DenseDiagonal(columns.Length, ridge);
    }

    private static float UsualNoise(ReadOnlySpan<float> trace)
    {
        Span<float> variances = stackalloc float[trace.Length / BlockBeats];
        for (int block = 0; block < variances.Length; block++)
        {
            ReadOnlySpan<float> values = trace.Slice(block * BlockBeats, BlockBeats);
            float sum = Vectors.Sum(values);
            variances[block] = (float)
                SwingNoise.OfOneBeat(Vectors.Dot(values, values) - sum * sum / BlockBeats, BlockBeats);
        }

        return MathF.Sqrt(Math.Max(Medians.InPlace(variances), 0) + 1e-12f);
    }

    private void Store(float[] trace, float noise, List<Piece> pieces, int channel)
    {
        foreach (Piece piece in pieces)
            Vectors.AddScaled(
                Channels[channel].AsSpan(piece.FirstCycle, piece.Count),
                trace.AsSpan(piece.Columns),
                1 / noise
            );
    }
}
