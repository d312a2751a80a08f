using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.Windows;

/// <summary>The ST-T complexes of a segment in one lead, a row for each place. It is made once and loaded again for each segment.</summary>
public sealed class StTMatrix(int capacity)
{
    /// <summary>The length of a row. Past <see cref="Samples"/> it holds zeros.</summary>
    public const int Stride = 32;

    private readonly float[] values = new float[capacity * Stride],
        scratch = new float[capacity * Stride];
    private readonly bool[] readable = new bool[capacity];

    public int Rows { get; private set; }

    public int Samples { get; private set; }

    /// <summary>All the rows, one after another.</summary>
    public Span<float> Values => values.AsSpan(0, Rows * Stride);

    public Span<float> this[int row] => values.AsSpan(row * Stride, Stride);

    /// <summary>The even-minus-odd waveform of a segment in one lead, for a plot.</summary>
    public static Curve EvenMinusOdd(Segment segment, Lead lead)
    {
        StTMatrix matrix = new StTMatrix(segment.Length).Load(segment, lead);
        float[] even = new float[Stride],
            odd = new float[Stride];
        matrix.MedianOfParity(0, even);
        matrix.MedianOfParity(1, odd);
        Vectors.Combine(even, 1, even, -1, odd);
        return Waveform(even.AsSpan(0, matrix.Samples), lead.Name);
    }

    public static Curve Waveform(ReadOnlySpan<float> microvolts, string? lead) =>
        new(
            "alternans",
            "uV",
            [.. Enumerable.Range(0, microvolts.Length).Select(i => (float)i / Lead.RateHz)],
            microvolts.ToArray()
        )
        {
            Lead = lead,
        };

    /// <summary>Reads the segment's ST-T window of every beat, readable or not. An empty place gets zeros.</summary>
    public StTMatrix Load(Segment segment, Lead lead) =>
        Load(segment, lead, segment.StTStartSeconds, segment.StTSamples);

    /// <summary>Reads another window of up to <see cref="Stride"/> samples, which starts so long after each beat's time.</summary>
    public StTMatrix Load(Segment segment, Lead lead, double startSeconds, int samples)
    {
        Rows = segment.Length;
        Samples = samples;
        ReadOnlySpan<Beat> beats = segment.Series.Study.Beats.AsSpan();
        Values.Clear();
        for (int row = 0; row < Rows; row++)
        {
            readable[row] = segment.IsReadable(row, lead);
            if (segment.BeatIndex(row) is >= 0 and int index)
                Interpolation.Read(
                    lead.Microvolts.AsSpan(),
                    (beats[index].Seconds + startSeconds) * Lead.RateHz,
                    this[row][..samples]
                );
        }

        return this;
    }

    /// <summary>The median of the readable rows at even (0) or odd (1) places; zeros if there are none.</summary>
    public void MedianOfParity(int parity, Span<float> median)
    {
        int count = 0;
        for (int row = parity; row < Rows; row += 2)
        {
            if (readable[row])
                this[row].CopyTo(scratch.AsSpan(count++ * Stride));
        }

        median.Clear();
        if (count > 0)
            Medians.OfColumns(scratch.AsSpan(0, count * Stride), Stride, median);
    }

    /// <summary>Puts the median of its own parity in place of each row that is not readable.</summary>
    public StTMatrix ReplaceBadBeats()
    {
        Span<float> median = stackalloc float[Stride];
        for (int parity = 0; parity < 2; parity++)
        {
            bool known = false;
            for (int row = parity; row < Rows; row += 2)
            {
                if (readable[row])
                    continue;
                if (!known)
                    MedianOfParity(parity, median);
                known = true;
                median.CopyTo(this[row]);
            }
        }

        return this;
    }
}
