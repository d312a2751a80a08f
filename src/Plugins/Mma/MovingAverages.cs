using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Mma;

/// <summary>The even average less the odd one at the end of a window, and its largest size.</summary>
internal sealed record Reading(Lead Lead, float Microvolts, float NoiseMicrovolts, float[] Difference);

/// <summary>One lead's running averages of the even and of the odd ST-T complexes.</summary>
internal sealed class MovingAverages(
    BeatSeries series,
    Lead lead,
    int updateFactor,
    float stepLimit,
    float isoelectricLimit
)
{
    /// <summary>The averages start from the medians of this many beats, so that they do not have to grow from nothing.</summary>
    public const int SeedBeats = 16;

    private const int Stride = StTMatrix.Stride,
        FewestOfAParity = 3;

    private readonly float[][] averages = [new float[Stride], new float[Stride]];
    private readonly float[] displacements = Isoelectric.Displacements(series.Study, lead);

    // One start for the whole recording: a change of it would pass through the even average a beat before the odd one.
    private readonly double startSeconds = Medians.Of(series.Study.Beats.Select(beat => (double)beat.QrsEndSeconds));
    private readonly int[] lastCycles = [-SeedBeats - 1, -SeedBeats - 1];

    /// <summary>Takes in a window's beats. Null if fewer than half of either parity could be used.</summary>
    public Reading? Advance(Segment window)
    {
        Span<float> residual = stackalloc float[Stride],
            squares = stackalloc float[Stride],
            square = stackalloc float[Stride];
        Span<int> used = [0, 0];
        for (int place = 0; place < window.Length; place++)
        {
            int cycle = window.First + place,
                index = window.BeatIndex(place);
            if (!window.IsReadable(place, lead) || Math.Abs(displacements[index]) > isoelectricLimit)
                continue;
            if (cycle - lastCycles[cycle % 2] > SeedBeats)
                Seed(cycle);
            lastCycles[cycle % 2] = cycle;

            float[] average = averages[cycle % 2];
            Interpolation.Read(
                lead.Microvolts.AsSpan(),
                (series.Study.Beats[index].Seconds + startSeconds) * Lead.RateHz,
                residual
            );
            Vectors.AddScaled(residual, average, -1);
            Vectors.AddLimited(average, residual, 1f / updateFactor, stepLimit);
            Vectors.Multiply(square, residual, residual);
            Vectors.AddScaled(squares, square, 1);
            used[cycle % 2]++;
        }

        return Math.Min(used[0], used[1]) >= Math.Max(FewestOfAParity, window.Length / 4.0)
            ? Read(squares[..window.StTSamples], used[0] + used[1])
            : null;
    }

    // The noise is how far the beats lay from their own averages, over the ST-T or at the peak, whichever is more. An
    // artefact that has pushed an average away shows in it for as long as the average has not come back.
    private Reading Read(ReadOnlySpan<float> squares, int beats)
    {
        float[] difference = new float[squares.Length];
        Vectors.Combine(difference, 1, averages[0], -1, averages[1]);
        float peak = Vectors.Peak(difference);
        float noise = Math.Max(
            Vectors.Sum(squares) / squares.Length,
            squares[difference.AsSpan().IndexOfAny(peak, -peak)]
        );
        return new(lead, peak, MathF.Sqrt(noise / beats), difference);
    }

    private void Seed(int cycle)
    {
        int first = Math.Min(cycle, series.Count - SeedBeats);
        StTMatrix matrix = new StTMatrix(SeedBeats).Load(new(series, first, SeedBeats), lead, startSeconds, Stride);
        matrix.MedianOfParity((cycle - first) % 2, averages[cycle % 2]);
    }
}
