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

    // In samples: enough for the ST-T of a very long QT.
    private const int LongestWindow = 64;

    /// <param name="wanders">For each of the leads.</param>
    /// <param name="hasLateTWave">Whether to take the T wave as lasting until the next P wave, wherever its end was put.</param>
    public StretchFeatures(Segment stretch, List<Piece> pieces, Lead[] leads, Wander[] wanders, bool hasLateTWave)
    {
        HasLateTWave = hasLateTWave;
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

    private bool HasLateTWave { get; }

    /// <summary>By lead, feature and beat.</summary>
    public float[][][] Columns { get; }

    /// <summary>
    /// The features of a cosine and a sine at an odd multiple of half the heart rate. Pedalling or walking adds the first
    /// multiple, and any spectral line that looks like alternans lies at one of them.
    /// </summary>
    public double[][] HalfRateSinusoids(int multiple)
    {
        Segment segment = Pieces.MaxBy(piece => piece.Count)!.Segment;
        Windows windows = Windows.Of(segment, HasLateTWave);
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
        Windows windows = Windows.Of(piece.Segment, HasLateTWave);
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
        public static Windows Of(Segment segment, bool hasLateTWave)
        {
            Beat beat = segment.Beats[segment.Beats.Length / 2];
            double rr = segment.MeanRrSeconds;

            // All of the T wave, even a flat one whose end is in doubt, so that none of it passes for isoelectric.
            double tEnd = Math.Max(beat.TEndSeconds + 0.02, beat.QrsEndSeconds + 0.3 * Math.Sqrt(rr));
            double nextPWave = rr + beat.QrsOnsetSeconds - Math.Min(0.14, 0.25 * rr);
            double latest = Math.Min(nextPWave, beat.QrsEndSeconds + (double)LongestWindow / Lead.RateHz);
            double end = hasLateTWave ? latest : Math.Min(tEnd, latest);
            double quietEnd = beat.QrsOnsetSeconds - 0.02;
            int stT = Math.Clamp((int)Math.Round((end - beat.QrsEndSeconds) * Lead.RateHz), 10, LongestWindow);
            int quiet = Math.Clamp((int)((rr - end + quietEnd) * Lead.RateHz), 5, 45);
            return new(beat.QrsEndSeconds + 0.5 / Lead.RateHz, stT, quietEnd - (quiet - 1.0) / Lead.RateHz, quiet);
        }
    }
}
