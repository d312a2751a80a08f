using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>Follows the 200 ms before the QRS. A P wave repeats there from beat to beat; fibrillatory waves do not.</summary>
internal sealed class PWaveTracker(Block block, float qrsOnset)
{
    private const int Length = ShapeCluster.Length;

    private readonly float[] recent = new float[block.LeadCount * Length];

    /// <summary>The correlation with the mean of the last several beats, in the leads weighted by their noise.</summary>
    public float Next(Detection beat)
    {
        Span<float> samples = stackalloc float[Length];
        int first = (int)Math.Round(beat.Likeness.Position + qrsOnset) - 3 - Length;
        float sum = 0,
            weights = 0;
        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            ShapeCluster.Detrend(block[lead].Slice(first, Length), samples);
            Span<float> mean = recent.AsSpan(lead * Length, Length);
            float size = Vectors.Dot(mean, mean),
                weight = beat.Weights[lead] * size;
            sum += weight * Vectors.Dot(mean, samples) / MathF.Sqrt(size * Vectors.Dot(samples, samples) + 1e-6f);
            weights += weight;
            Vectors.Combine(mean, 0.875f, mean, 0.125f, samples);
        }

        return weights > 0 ? sum / weights : float.NaN;
    }
}
