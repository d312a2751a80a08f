using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Version1;

namespace TwaGateway.Interop.Edf;

/// <summary>Reads an EDF, EDF+, BDF or BDF+ file, continuous or not.</summary>
internal static class EdfReader
{
    // Our choices: onsets this near are the same whatever their decimals, and none is taken as rounded more coarsely.
    private const double FinestRoundingSeconds = 1e-4;
    private const double CoarsestRoundingSeconds = 1e-2;

    // Keeps a gap of exactly one step a gap, though its difference has a floating-point error.
    private const double JustUnder = 0.999;

    public static bool Recognises(ReadOnlySpan<byte> start)
    {
        if (start.Length < EdfHeader.FixedBytes)
            return false;
        bool isEdf = start.StartsWith("0       "u8) || start.StartsWith("0\0\0\0\0\0\0\0"u8);
        bool isBdf = start[0] == 0xFF && start[1..].StartsWith("BIOSEMI"u8);
        return isEdf || isBdf;
    }

    public static Contents Read(Source source)
    {
        EdfHeader header = new(source);
        EdfRecords records = new(header, source);
        CheckLength(header, records, source);

        List<Track> tracks = [];
        foreach ((int place, EdfSignal signal) in header.Signals.Index().Where(signal => !signal.Item.IsAnnotations))
        {
            tracks.Add(
                new()
                {
                    Label = Text(signal.Label),
                    Place = place,
                    Unit = Text(signal.Unit),
                    RateHz = () => signal.Samples / header.RecordSeconds,
                    Samples = microvolts => records.Samples(signal, microvolts),
                    Unfit = signal.Samples == 0 ? "no samples" : null,
                }
            );
        }

        (StudyHeader study, NameReading name) = EdfStudy.Read(header, source);
        return new(header.IsBdf ? "bdf" : "edf", study, tracks, leads =>
            records.Arrange(leads, records.Count, (_, previous, next) =>
                FollowsOn(previous, next, header.RecordSeconds)
            )
        )
        {
            Name = name,
            Version1 = header.IsBdf ? null : Version1Edf.Of(header, records, tracks),
        };
    }

    private static string Text(string field) => LegacyText.Decode(System.Text.Encoding.Latin1.GetBytes(field));

    private static void CheckLength(EdfHeader header, EdfRecords records, Source source)
    {
        source.IsOpenEnded = header.Records != records.Count || records.EndsWithinRecord;
        if (header.Records >= 0 && header.Records != records.Count)
            source.WarnOfLength("EDF header", header.Records, records.Count, "data records");
        else if (records.EndsWithinRecord)
            source.Warnings.Add("The EDF file ends within a data record, which is not used.");
    }

    // Two onsets that were rounded to a step are less than one step further apart, or nearer, than they should be.
    private static bool FollowsOn(Onset previous, Onset next, double recordSeconds)
    {
        double step = Math.Min(previous.StepSeconds, next.StepSeconds);
        double tolerance = JustUnder * Math.Clamp(step, FinestRoundingSeconds, CoarsestRoundingSeconds);
        return Math.Abs(next.Seconds - previous.Seconds - recordSeconds) < tolerance;
    }
}
