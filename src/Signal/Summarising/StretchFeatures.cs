using System.Buffers;
using TwaGateway.Contracts;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

/// <summary>Up to a minute of unbroken sinus rhythm, within which the alternans is taken to keep its phase.</summary>
/// <param name="Columns">Where its beats are in the feature columns.</param>
/// <param name="AfterBreak">Whether an ectopic beat or a gap comes before it, which may have reversed the phase.</param>
internal sealed record Piece(Segment Segment, Range Columns, bool AfterBreak)
{
    public int Count => Columns.End.Value - Columns.Start.Value;
}

/// <summary>
/// What alternates in a few minutes of beats. For each beat and lead: the coefficients of its ST-T and of the isoelectric
/// stretches before and after it, less the mean of its two neighbours', halved, and with the sign of its parity. Steady
/// alternans makes these constant, at half the even-minus-odd waveform.
/// </summary>
/// <remarks>
/// They are taken from the signal with its wander. A spline with one knot a beat removes the noise on both sides of
/// 0.5 cycles per beat but not on it, and the hump that it leaves reads as alternans.
/// </remarks>
internal sealed class StretchFeatures
{
    public const int StT = WaveBasis.StTTerms,
        Quiet = WaveBasis.QuietTerms,
        All = StT + 2 * Quiet;

    private const int PieceBeats = 56,
        LongestWindow = 56;

    private readonly Segment stretch;

    /// <param name="wanders">For each of the leads.</param>
    public StretchFeatures(Segment stretch, Lead[] leads, Wander[] wanders)
    {
        this.stretch = stretch;
        Pieces = Cut(leads);
        Count = Pieces.Count == 0 ? 0 : Pieces[^1].Columns.End.Value;
        Columns = [.. leads.Select(_ => Enumerable.Range(0, All).Select(_ => new float[Count]).ToArray())];
        for (int lead = 0; lead < leads.Length && Count > 0; lead++)
        {
            int first = Math.Max((int)((stretch.StartSeconds - 3) * Lead.RateHz), 0),
                knot = wanders[lead].KnotBefore((double)first / Lead.RateHz);
            ReadOnlySpan<float> cleaned = leads[lead].Microvolts.AsSpan()[
                first..Math.Min((int)((stretch.EndSeconds + 3) * Lead.RateHz), leads[lead].Microvolts.Length)
            ];
            float[] buffer = ArrayPool<float>.Shared.Rent(cleaned.Length);
            Span<float> signal = buffer.AsSpan(0, cleaned.Length);
            cleaned.CopyTo(signal);
            wanders[lead].AddTo(signal, (double)first / Lead.RateHz, 1, ref knot);
            foreach (Piece piece in Pieces)
                Extract(piece, signal, (double)first / Lead.RateHz, Columns[lead]);
            ArrayPool<float>.Shared.Return(buffer);
        }
    }

    public List<Piece> Pieces { get; }

    public int Count { get; }

    /// <summary>By lead, feature and beat.</summary>
    public float[][][] Columns { get; }

    /// <summary>The beats that were read: those in the columns, and the neighbours at the two ends of each run.</summary>
    public int UsableBeats => Count + 2 * Pieces.Count(piece => piece.AfterBreak || piece == Pieces[0]);

    /// <summary>The features of a cosine and a sine at half the heart rate: what pedalling or walking adds.</summary>
    public double[][] HalfRateSinusoids()
    {
        Segment segment = Pieces.MaxBy(piece => piece.Count)!.Segment;
        Windows windows = Windows.Of(segment);
        return
        [
            .. new[] { 0, Math.PI / 2 }.Select(phase =>
            {
                double Wave(double seconds) => Math.Cos(Math.PI * seconds / segment.MeanRrSeconds + phase);
                double[] before = [.. WaveBasis.Of(Wave, windows.QuietStart, windows.QuietSamples, Quiet)];
                return (double[])
                    [
                        .. WaveBasis.Of(Wave, windows.StTStart, windows.StTSamples, StT),
                        .. before,
                        .. before.Select(value => -value),
                    ];
            }),
        ];
    }

    /// <summary>How much longer the even intervals are than the odd ones within the pieces, in seconds, beyond what chance gives.</summary>
    public double RrAlternation()
    {
        double power = 0,
            scatter = 0;
        foreach (Piece piece in Pieces)
        {
            ReadOnlySpan<Beat> beats = piece.Segment.Beats;
            double sum = 0,
                squares = 0;
            for (int k = 1; k + 1 < beats.Length; k++)
            {
                double step = (beats[k + 1].RrSeconds - beats[k].RrSeconds) * (k % 2 == 0 ? 1 : -1);
                sum += step;
                squares += step * step;
            }

            // Neighbouring steps share an interval, which doubles the variance of their sum. The rest is margin.
            power += sum * sum / piece.Count;
            scatter = scatter + 6 * (squares - sum * sum / piece.Count) / piece.Count;
        }

        return Math.Sqrt(Math.Max(power - scatter, 0) / Count);
    }

    // A beat counts when it and its two neighbours can be read, and the beat after them is on time.
    private List<Piece> Cut(Lead[] leads)
    {
        BeatSeries series = stretch.Series;
        Segment around = new(
            series,
            Math.Max(stretch.First - 2, 0),
            Math.Min(stretch.First + stretch.Length + 2, series.Count) - Math.Max(stretch.First - 2, 0)
        );
        bool[] readable = [.. Enumerable.Range(0, around.Length).Select(place => around.IsReadable(place, leads))];
        bool Counts(int place) =>
            place >= 1
            && place + 2 < around.Length
            && readable[place - 1]
            && readable[place]
            && readable[place + 1]
            && around.HasNormalInterval(place)
            && around.HasNormalInterval(place + 1)
            && around.HasNormalInterval(place + 2);

        List<Piece> pieces = [];
        int start = stretch.First - around.First,
            columns = 0;
        for (int first = start, end; first < start + stretch.Length; first = end + 1)
        {
            end = first;
            while (end < start + stretch.Length && Counts(end))
                end++;
            int length = end - first,
                parts = length < 4 ? 0 : (length + PieceBeats - 1) / PieceBeats;
            for (int part = 0; part < parts; part++)
            {
                int from = length * part / parts,
                    count = length * (part + 1) / parts - from;
                pieces.Add(
                    new(
                        new(series, around.First + first + from - 1, count + 2),
                        columns..(columns += count),
                        AfterBreak: part == 0 && !Counts(first - 1)
                    )
                );
            }
        }

        return pieces;
    }

    private static void Extract(Piece piece, ReadOnlySpan<float> signal, double signalSeconds, float[][] columns)
    {
        const int Row = PieceBeats + 3;
        Windows windows = Windows.Of(piece.Segment);
        float[][] stTBasis = WaveBasis.For(windows.StTSamples);
        float[][] quietBasis = WaveBasis.For(windows.QuietSamples);
        Span<float> wave = stackalloc float[LongestWindow],
            values = stackalloc float[(StT + Quiet) * Row];
        ReadOnlySpan<Beat> beats = piece.Segment.Series.Study.Beats.AsSpan(piece.Segment.BeatIndex(0), piece.Count + 3);
        for (int k = 0; k < beats.Length; k++)
        {
            Interpolation.Read(
                signal,
                (beats[k].Seconds - signalSeconds + windows.StTStart) * Lead.RateHz,
                wave[..windows.StTSamples]
            );
            for (int term = 0; term < StT; term++)
                values[term * Row + k] = Vectors.Dot(stTBasis[term], wave);
            Interpolation.Read(
                signal,
                (beats[k].Seconds - signalSeconds + windows.QuietStart) * Lead.RateHz,
                wave[..windows.QuietSamples]
            );
            for (int term = 0; term < Quiet; term++)
                values[(StT + term) * Row + k] = Vectors.Dot(quietBasis[term], wave);
        }

        for (int feature = 0; feature < All; feature++)
        {
            ReadOnlySpan<float> x = values[(feature < StT + Quiet ? feature * Row : (feature - Quiet) * Row + 1)..];
            Span<float> column = columns[feature].AsSpan(piece.Columns);
            float sign = piece.Segment.First % 2 == 0 ? -0.25f : 0.25f;
            for (int k = 0; k < column.Length; k++, sign = -sign)
                column[k] = sign * (2 * x[k + 1] - x[k] - x[k + 2]);
        }
    }

    // One set for a whole piece, in seconds from each beat: windows that moved with each interval could themselves alternate.
    private readonly record struct Windows(double StTStart, int StTSamples, double QuietStart, int QuietSamples)
    {
        public static Windows Of(Segment segment)
        {
            Beat beat = segment.Beats[segment.Beats.Length / 2];
            double rr = segment.MeanRrSeconds;

            // All of the T wave, even a flat one whose end is in doubt, so that none of it passes for isoelectric.
            double end = Math.Min(
                Math.Max(beat.TEndSeconds + 0.02, beat.QrsEndSeconds + 0.3 * Math.Sqrt(rr)),
                rr + beat.QrsOnsetSeconds - Math.Min(0.14, 0.25 * rr)
            );
            double quietEnd = beat.QrsOnsetSeconds - 0.02;
            int stT = Math.Clamp((int)Math.Round((end - beat.QrsEndSeconds) * Lead.RateHz), 10, LongestWindow);
            int quiet = Math.Clamp((int)((rr - end + quietEnd) * Lead.RateHz), 5, 45);
            return new(beat.QrsEndSeconds + 0.5 / Lead.RateHz, stT, quietEnd - (quiet - 1.0) / Lead.RateHz, quiet);
        }
    }
}
