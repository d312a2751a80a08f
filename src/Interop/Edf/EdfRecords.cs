using System.Text;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Edf;

/// <summary>Data records that follow each other without a gap.</summary>
/// <param name="Seconds">The onset of the first.</param>
internal readonly record struct Run(long First, long Count, double Seconds);

/// <summary>When a data record starts.</summary>
/// <param name="StepSeconds">What its last decimal stands for.</param>
internal readonly record struct Onset(double Seconds, double StepSeconds);

/// <summary>The whole data records of an EDF file, and their places in time.</summary>
internal sealed class EdfRecords(EdfHeader header, Source source)
{
    // Our own limit.
    private const int MostRuns = 1000;

    // No onset is longer, and the annotations that follow it are not read.
    private const int LongestOnset = 32;

    // Ends the onset in an annotation (EDF+ specification, 2.2.2).
    private const char OnsetEnd = '\x14';

    public delegate bool Continues(Run run, Onset previous, Onset next);

    public long Count { get; } = (source.Length - header.DataOffset) / header.RecordBytes;

    public bool EndsWithinRecord => header.DataOffset + Count * header.RecordBytes < source.Length;

    /// <summary>One signal through all the records.</summary>
    public SampleBlock Samples(EdfSignal signal, double microvoltsPerUnit)
    {
        (double gain, double offset) = signal.Scale();
        return new()
        {
            File = source.File,
            ByteOffset = header.DataOffset + signal.Offset,
            Format = header.Format,
            Width = 1,
            SampleCount = Count * signal.Samples,
            Records = (signal.Samples, header.RecordBytes),
            Channels = [new(0, 0, gain * microvoltsPerUnit, offset * microvoltsPerUnit)],
        };
    }

    /// <summary>A part for each run among the first <paramref name="count"/> records.</summary>
    public Layout Arrange(IReadOnlyList<Lead> leads, long count, Continues continues)
    {
        Part whole = Part.Of(leads, startSeconds: 0);
        if (!header.IsDiscontinuous || count == 0)
            return new([Cut(whole, new(0, count, 0))]);
        return new([.. Runs(count, continues).Select(run => Cut(whole, run))]);
    }

    private Part Cut(Part whole, Run run)
    {
        IEnumerable<SampleBlock> blocks = whole.Blocks.Select(block =>
            block with
            {
                ByteOffset = block.ByteOffset + run.First * header.RecordBytes,
                SampleCount = run.Count * block.Records!.Value.Frames,
            }
        );
        return whole with { StartSeconds = run.Seconds, Blocks = [.. blocks] };
    }

    private List<Run> Runs(long count, Continues continues)
    {
        EdfSignal clock = Array.Find(header.Signals, signal => signal.IsAnnotations)
            ?? throw new InvalidStudyException(
                "The EDF+ file is discontinuous but has no annotations to give its times."
            );
        List<Run> runs = [];
        Onset previous = default;
        for (long record = 0; record < count; record++)
        {
            Onset onset = ReadOnset(clock, record);
            if (runs is [.., var last] && continues(last, previous, onset))
                runs[^1] = last with { Count = last.Count + 1 };
            else if (runs.Count < MostRuns)
                runs.Add(new(record, 1, onset.Seconds));
            else
                throw new InvalidStudyException($"The EDF+ file has more than {MostRuns} interruptions.");
            previous = onset;
        }

        return runs;
    }

    // Each data record gives its own start, as the first of its annotations.
    private Onset ReadOnset(EdfSignal clock, long record)
    {
        int length = (int)Math.Min(header.Format.ByteCount(clock.Samples), LongestOnset);
        byte[] note = source.Read(header.DataOffset + record * header.RecordBytes + clock.Offset, length);
        string text = Encoding.Latin1.GetString(note).Split(OnsetEnd)[0];
        int point = text.IndexOfAny(['.', ',']);
        int decimals = point < 0 ? 0 : text.TrimEnd('0').Length - point - 1;
        return new(Units.Number(text, "start of an EDF+ data record"), Math.Pow(10, -decimals));
    }
}
