using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>Section II.B: the combination of the leads in which the ST-T is most nearly periodic over two beats (πCA).</summary>
internal sealed class PeriodicComponent(int beats, int mostLeads, double ridge)
{
    private const int Stride = StTMatrix.Stride;

    private readonly StTMatrix[] matrices = [.. Enumerable.Range(0, mostLeads).Select(_ => new StTMatrix(beats))];
    private readonly float[][] steps = Buffers(beats, mostLeads), changes = Buffers(beats, mostLeads);
    private readonly float[] combined = new float[beats * Stride];

    /// <summary>The segment's ST-T rows in the combined lead. The weights come from the runs of normal beats alone, and have unit length.</summary>
    public ReadOnlySpan<float> Combine(Segment segment, Lead[] leads, List<Range> runs)
    {
        int stepCount = 0, changeCount = 0;
        for (int lead = 0; lead < leads.Length; lead++)
        {
            Span<float> rows = matrices[lead].Load(segment, leads[lead]).Values;
            (stepCount, changeCount) = (0, 0);
            foreach (Range run in runs)
            {
                // Differences of consecutive beats remove the T wave itself; their change over two beats is what is not periodic.
                Span<float> x = rows[(run.Start.Value * Stride)..(run.End.Value * Stride)], step = steps[lead].AsSpan(stepCount, x.Length - Stride);
                Vectors.Combine(step, 1, x[Stride..], -1, x);
                Vectors.Combine(changes[lead].AsSpan(changeCount, step.Length - 2 * Stride), 1, step[(2 * Stride)..], -1, step);
                (stepCount, changeCount) = (stepCount + step.Length, changeCount + step.Length - 2 * Stride);
            }
        }

        float[] weights = Eigen.Dominant(Eigen.Gram(steps[..leads.Length], stepCount), WithRidge(Eigen.Gram(changes[..leads.Length], changeCount)));
        Array.Clear(combined);
        for (int lead = 0; lead < leads.Length; lead++)
            Vectors.AddScaled(combined, matrices[lead].Values, weights[lead]);
        return combined;
    }

    private static float[][] Buffers(int beats, int count) => [.. Enumerable.Range(0, count).Select(_ => new float[beats * Stride])];

    // Without it, nearly dependent leads give weights that cancel the alternans along with the noise.
    private double[,] WithRidge(double[,] matrix)
    {
        int size = matrix.GetLength(0);
        double trace = 1e-6;
        for (int i = 0; i < size; i++)
            trace += matrix[i, i];
        for (int i = 0; i < size; i++)
            matrix[i, i] += ridge * trace;
        return matrix;
    }
}
