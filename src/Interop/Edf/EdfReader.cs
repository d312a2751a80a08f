using System.Text;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Edf;

/// <summary>Reads the ECG signals of an EDF or EDF+ file, continuous or not.</summary>
internal static class EdfReader
{
    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length >= EdfHeader.FixedBytes && start.StartsWith("0       "u8);

    public static (StudyHeader, Recording) Read(Source source)
    {
        EdfHeader header = EdfHeader.Read(source);
        long present = (source.Length - header.DataOffset) / header.RecordBytes;
        source.IsOpenEnded = header.Records < 0;
        if (present < header.Records)
            throw new InvalidStudyException(
                $"The EDF file is cut short: it has {present} of {header.Records} data records."
            );

        // A sleep study has many voltages. Where any signal calls itself an ECG, those are the ECG.
        EdfSignal[] voltages = Array.FindAll(header.Signals, signal =>
            Units.Microvolts(signal.Unit) is not null && !LeadNames.IsOtherSignal(signal.Label)
        );
        EdfSignal[] leads = voltages.Any(signal => LeadNames.IsEcg(signal.Label))
            ? Array.FindAll(voltages, signal => LeadNames.IsEcg(signal.Label))
            : voltages;
        if (leads.Any(signal => signal.Samples != leads[0].Samples))
            throw new InvalidStudyException("The EDF file's ECG leads have different sampling rates.");

        string[] labels = Array.ConvertAll(leads, signal => LeadNames.FromLabel(signal.Label));
        double rateHz = leads.Length == 0 ? 0 : leads[0].Samples / header.RecordSeconds;
        Part[] parts =
        [
            .. Runs(source, header, header.Records < 0 ? present : header.Records)
                .Select(run => new Part(
                    labels,
                    rateHz,
                    run.Seconds,
                    [.. leads.Select((signal, lead) => Block(source, header, signal, lead, run.First, run.Count))]
                )),
        ];
        return (header.Study, RecordingBuilder.Build(parts, source.Limits));
    }

    private static SampleBlock Block(
        Source source,
        EdfHeader header,
        EdfSignal signal,
        int lead,
        long firstRecord,
        long records
    )
    {
        ((double gain, double offset), double unit) = (signal.Scale(), Units.Microvolts(signal.Unit)!.Value);
        return new()
        {
            File = source.File,
            ByteOffset = header.DataOffset + firstRecord * header.RecordBytes + signal.Offset,
            Format = SampleFormat.Int16,
            Width = 1,
            SampleCount = records * signal.Samples,
            Records = (signal.Samples, header.RecordBytes),
            Channels = [new(0, lead, gain * unit, offset * unit)],
        };
    }

    // In a discontinuous file each data record gives its own start, as the first of its annotations.
    private static List<(long First, long Count, double Seconds)> Runs(Source source, EdfHeader header, long records)
    {
        const int MostRuns = 1000;
        if (!header.IsDiscontinuous || records == 0)
            return [(0, records, 0)];
        EdfSignal clock = Array.Find(header.Signals, signal => signal.IsAnnotations)
            ?? throw new InvalidStudyException(
                "The EDF+ file is discontinuous but has no annotations to give its times."
            );
        List<(long First, long Count, double Seconds)> runs = [];
        for (long record = 0; record < records; record++)
        {
            byte[] note = source.Read(
                header.DataOffset + record * header.RecordBytes + clock.Offset,
                Math.Min(2 * clock.Samples, 32)
            );
            double seconds = Units.Number(
                Encoding.Latin1.GetString(note).Split('\x14')[0],
                "start of an EDF+ data record"
            );
            if (runs is [.., var last] && Math.Abs(last.Seconds + last.Count * header.RecordSeconds - seconds) < 1e-4)
                runs[^1] = last with { Count = last.Count + 1 };
            else
                runs.Add(
                    runs.Count < MostRuns
                        ? (record, 1, seconds)
                        : throw new InvalidStudyException($"The EDF+ file has more than {MostRuns} interruptions.")
                );
        }

        return runs;
    }
}
