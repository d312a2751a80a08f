using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>Section II.B: the combination of the leads in which the ST-T is most nearly periodic over two beats (πCA).</summary>
internal sealed class PeriodicComponent(int beats, int mostLeads, double ridge)
{
    private const int Stride = StTMatrix.Stride;

    // Our choice: how much of the alternans' own power is added to the ridge. Combine says why.
    private const double AlternansRidge = 8;

    private readonly StTMatrix[] matrices = [.. Enumerable.Range(0, mostLeads).Select(_ => new StTMatrix(beats))];
    private readonly float[][] steps = Buffers(beats, mostLeads),
        changes = Buffers(beats, mostLeads);
    private readonly float[] combined = new float[beats * Stride];

    /// <summary>The segment's ST-T rows in the combined lead. The weights come from the runs of normal beats alone, and have unit length.</summary>
    public ReadOnlySpan<float> Combine(Segment segment, Lead[] leads, List<Range> runs)
    {
        int stepCount = 0;
        for (int lead = 0; lead < leads.Length; lead++)
        {
            Span<float> rows = matrices[lead].Load(segment, leads[lead]).Values;
            stepCount = 0;
            foreach (Range run in runs)
            {
                // Differences of consecutive beats remove the T wave itself.
                Span<float> x = rows[(run.Start.Value * Stride)..(run.End.Value * Stride)];
                Vectors.Combine(steps[lead].AsSpan(stepCount, x.Length - Stride), 1, x[Stride..], -1, x);
                stepCount += x.Length - Stride;
            }
        }

        LimitOutliers(leads.Length, stepCount / Stride);
        int changeCount = Changes(leads.Length, runs);
        double[,] all = Eigen.Gram(steps[..leads.Length], stepCount);
        double[,] aperiodic = Eigen.Gram(changes[..leads.Length], changeCount);

        // Without a ridge, nearly dependent leads give weights that cancel the alternans along with the noise. And weights
        // that lean away from the noisiest lead see only part of the alternans, which is a poor trade once that is plain:
        // so the ridge grows with the alternans' own power. Noise alone gives each run about two steps' worth of that.
        double alternans = Math.Max(
            AlternatingPower(leads.Length, runs) - 3 * runs.Count * Trace(all) * Stride / stepCount,
            0
        );
        double load = ridge * Trace(aperiodic) + AlternansRidge * alternans + 1e-6;
        for (int lead = 0; lead < leads.Length; lead++)
            aperiodic[lead, lead] += load;

        float[] weights = Eigen.Dominant(all, aperiodic);
        Array.Clear(combined);
        for (int lead = 0; lead < leads.Length; lead++)
            Vectors.AddScaled(combined, matrices[lead].Values, weights[lead]);
        return combined;
    }

    private static float[][] Buffers(int beats, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new float[beats * Stride])];

    // The median that follows ignores a few large artefacts, so the weights must not be spent on them.
    private void LimitOutliers(int leads, int rows)
    {
        Span<float> powers = stackalloc float[rows],
            sorted = stackalloc float[rows];
        for (int lead = 0; lead < leads; lead++)
        {
            for (int row = 0; row < rows; row++)
                powers[row] += Vectors.Dot(steps[lead].AsSpan(row * Stride, Stride), steps[lead].AsSpan(row * Stride));
        }

        powers.CopyTo(sorted);
        float limit = Medians.InPlace(sorted);
        for (int row = 0; row < rows; row++)
        {
            for (int lead = 0; lead < leads && powers[row] > limit; lead++)
                Vectors.Scale(steps[lead].AsSpan(row * Stride, Stride), MathF.Sqrt(limit / powers[row]));
        }
    }

    // What changes over two beats is not periodic. Returns how many values that makes in each lead.
    private int Changes(int leads, List<Range> runs)
    {
        int from = 0,
            to = 0;
        foreach (int length in runs.Select(run => (run.End.Value - run.Start.Value - 3) * Stride))
        {
            for (int lead = 0; lead < leads; lead++)
                Vectors.Combine(
                    changes[lead].AsSpan(to, length),
                    1,
                    steps[lead].AsSpan(from + 2 * Stride),
                    -1,
                    steps[lead].AsSpan(from)
                );
            from = from + length + 2 * Stride;
            to += length;
        }

        return to;
    }

    private double AlternatingPower(int leads, List<Range> runs)
    {
        Span<float> sum = stackalloc float[Stride];
        double power = 0;
        int first = 0;
        foreach (int rows in runs.Select(run => run.End.Value - run.Start.Value - 1))
        {
            for (int lead = 0; lead < leads; lead++)
            {
                sum.Clear();
                for (int row = 0; row < rows; row++)
                    Vectors.AddScaled(sum, steps[lead].AsSpan((first + row) * Stride), row % 2 == 0 ? 1 : -1);
                power += Vectors.Dot(sum, sum) / rows;
            }

            first += rows;
        }

        return power;
    }

    private static double Trace(double[,] matrix) => Enumerable.Range(0, matrix.GetLength(0)).Sum(i => matrix[i, i]);
}
