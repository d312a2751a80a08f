using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Iba;

/// <summary>Spectra of the series of mean T-wave amplitudes, in half-overlapping pieces. A spectrum's bins add up to the variance.</summary>
internal sealed class AmplitudeSpectra
{
    public const int Beats = 64;

    // Our choice: a piece with fewer of its beats than this has no spectrum.
    private const double LeastKnownShare = 0.75;

    private const int Bins = Beats / 2,
        MostMapRows = 400;

    private static readonly BeatTransform[] Transforms =
    [
        .. Enumerable.Range(1, Bins).Select(bin => new BeatTransform(Beats, bin)),
    ];

    private readonly List<(int Cycle, double Seconds, float[] Power)> pieces = [];
    private readonly Range slowBins;

    public AmplitudeSpectra(BeatSeries series, float[] amplitudes, double slowFrom, double slowTo)
    {
        slowBins = ((int)Math.Ceiling(slowFrom * Beats) - 1)..(int)Math.Floor(slowTo * Beats);
        float[] piece = new float[Beats];
        for (int first = 0; first + Beats <= amplitudes.Length; first += Beats / 2)
        {
            ReadOnlySpan<float> source = amplitudes.AsSpan(first, Beats);
            int known = 0;
            float sum = 0;
            foreach (float value in source)
            {
                if (float.IsNaN(value))
                    continue;
                known++;
                sum += value;
            }

            if (known < LeastKnownShare * Beats)
                continue;

            for (int k = 0; k < Beats; k++)
                piece[k] = float.IsNaN(source[k]) ? 0 : source[k] - sum / known;
            float[] power = new float[Bins];
            for (int bin = 0; bin < Bins; bin++)
                power[bin] = Transforms[bin].Power(piece) * (bin == Bins - 1 ? 1 : 2) * Beats / known;
            pieces.Add((first + Beats / 2, new Segment(series, first, Beats).MiddleSeconds, power));
        }
    }

    /// <summary>The power in the slow band, over the pieces centred in a window; null if there is none.</summary>
    public double? SlowPower(Segment window) =>
        pieces
            .Where(piece => piece.Cycle >= window.First && piece.Cycle < window.First + window.Length)
            .Average(piece => (double?)Vectors.Sum(piece.Power.AsSpan(slowBins)));

    /// <summary>A row for each piece, or for several in a long recording.</summary>
    public TimeFrequencyMap? Map()
    {
        if (pieces.Count == 0)
            return null;
        List<float> seconds = [];
        List<IReadOnlyList<float>> rows = [];
        int cyclesInRow = pieces[^1].Cycle / MostMapRows + 1;
        foreach (
            (int Cycle, double Seconds, float[] Power)[] group in pieces
                .GroupBy(piece => piece.Cycle / cyclesInRow)
                .Select(group => group.ToArray())
        )
        {
            float[] row = new float[Bins];
            Array.ForEach(group, piece => Vectors.AddScaled(row, piece.Power, 1f / group.Length));
            seconds.Add((float)group.Average(piece => piece.Seconds));
            rows.Add(row);
        }

        return new(seconds, [.. Enumerable.Range(1, Bins).Select(bin => (float)bin / Beats)], rows);
    }
}
