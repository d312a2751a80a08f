using System.Buffers;
using TwaGateway.Contracts;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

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

    private readonly TWaveExtent extent;

    /// <param name="wanders">For each of the leads.</param>
    public StretchFeatures(Segment stretch, List<Piece> pieces, Lead[] leads, Wander[] wanders, TWaveExtent extent)
    {
        this.extent = extent;
        Pieces = pieces;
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

    /// <summary>
    /// The features of a cosine and a sine at an odd multiple of half the heart rate. Pedalling or walking adds the first
    /// multiple, and any spectral line that looks like alternans lies at one of them.
    /// </summary>
    public double[][] HalfRateSinusoids(int multiple)
    {
        Segment segment = Pieces.MaxBy(piece => piece.Count)!.Segment;
        BeatWindows windows = BeatWindows.Of(segment, extent);
        return
        [
            .. new[] { 0, Math.PI / 2 }.Select(phase =>
            {
                double Wave(double seconds) => Math.Cos(multiple * Math.PI * seconds / segment.MeanRrSeconds + phase);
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

    private void Extract(Piece piece, ReadOnlySpan<float> signal, double signalSeconds, float[][] columns)
    {
        const int Row = Piece.MostBeats + 3;
        BeatWindows windows = BeatWindows.Of(piece.Segment, extent);
        float[][] stTBasis = WaveBasis.For(windows.StTSamples);
        float[][] quietBasis = WaveBasis.For(windows.QuietSamples);
        Span<float> wave = stackalloc float[BeatWindows.Longest],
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
}
