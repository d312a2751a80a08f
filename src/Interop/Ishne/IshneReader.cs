using System.Buffers.Binary;
using System.Text;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Ishne;

/// <summary>Reads the ISHNE standard output format for Holter recordings, version 1.0.</summary>
internal static class IshneReader
{
    // The places of the fields in the fixed header, from the start of the file.
    private const int Checksum = 8,
        HeaderStart = 10,
        SampleSize = 14,
        SamplesOffset = 22,
        FirstName = 28,
        LastName = 68,
        Id = 108,
        BirthDate = 132,
        RecordDate = 138;
    private const int StartTime = 150,
        LeadCount = 156,
        LeadKinds = 158,
        Resolutions = 206,
        Rate = 272,
        FixedBytes = 522,
        MostLeads = 12;

    private static readonly string[] Leads =
    [
        "",
        "",
        "X",
        "Y",
        "Z",
        "I",
        "II",
        "III",
        "aVR",
        "aVL",
        "aVF",
        "V1",
        "V2",
        "V3",
        "V4",
        "V5",
        "V6",
        "ES",
        "AS",
        "AI",
    ];

    public static bool Recognises(ReadOnlySpan<byte> start) => start.StartsWith("ISHNE1.0"u8);

    public static (StudyHeader, Recording) Read(Source source)
    {
        byte[] header = source.Read(0, FixedBytes);
        int Short(int at) => BinaryPrimitives.ReadInt16LittleEndian(header.AsSpan(at));
        long Long(int at) => BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(at));
        string? Text(int at, int length) =>
            Encoding.Latin1.GetString(header, at, length).Split('\0')[0].Trim() is { Length: > 0 } text ? text : null;
        string Date(int at) => FormattableString.Invariant($"{Short(at + 4):0000}{Short(at + 2):00}{Short(at):00}");

        if (header.Length < FixedBytes || Long(SamplesOffset) < FixedBytes || Long(SamplesOffset) > source.Length)
            throw new InvalidStudyException("The ISHNE file is cut short, or its samples' offset is wrong.");
        int leads = Short(LeadCount) is >= 1 and <= MostLeads and int count
            ? count
            : throw new InvalidStudyException(
                $"The ISHNE header announces {Short(LeadCount)} leads; the format has 1 to {MostLeads}."
            );
        if (Enumerable.Range(0, leads).Any(lead => Short(Resolutions + 2 * lead) <= 0))
            throw new InvalidStudyException(
                "The ISHNE header gives no resolution for a lead, so its microvolts are unknown."
            );
        CheckHeader(source, (ushort)Short(Checksum), Long(SamplesOffset));

        SampleBlock block = new()
        {
            File = source.File,
            ByteOffset = Long(SamplesOffset),
            Format = SampleFormat.Int16,
            Width = leads,
            SampleCount = Samples(source, Long(SampleSize), (source.Length - Long(SamplesOffset)) / 2 / leads, leads),
            Channels =
            [
                .. Enumerable
                    .Range(0, leads)
                    .Select(lead => new Channel(lead, lead, Short(Resolutions + 2 * lead) / 1000.0, 0)),
            ],
            Missing = short.MinValue,
        };
        string[] labels =
        [
            .. Enumerable.Range(0, leads).Select(lead => Leads.ElementAtOrDefault(Short(LeadKinds + 2 * lead)) ?? ""),
        ];
        StudyHeader study = new()
        {
            PatientId = Identifiers.Ascii(Text(Id, 20), "ISHNE"),
            PatientName = PersonName.Of(Text(LastName, 40), Text(FirstName, 40)),
            BirthDate = RecordedTime.ParseDate(Date(BirthDate)),
            Start = RecordedTime.Parse(
                Date(RecordDate)
                    + FormattableString.Invariant(
                        $"{Short(StartTime):00}{Short(StartTime + 2):00}{Short(StartTime + 4):00}"
                    )
            ) ?? RecordedTime.Parse(Date(RecordDate)),
        };
        return (study, RecordingBuilder.Build([new(labels, Short(Rate), 0, [block])], source.Limits));
    }

    // Writers differ on whether the size counts the samples of one lead or of all.
    private static long Samples(Source source, long announced, long present, int leads)
    {
        source.IsOpenEnded = announced != present && announced != present * leads;
        if (announced == 0 || announced == present * leads)
            return present;
        if (announced > present)
            source.Warnings.Add(
                $"The ISHNE header announces {announced} samples, but each lead has {present}; those are used."
            );
        return Math.Min(announced, present);
    }

    // CRC-CCITT over the header. Many writers leave it zero, and others get it wrong, so a mismatch is only told.
    private static void CheckHeader(Source source, ushort stated, long end)
    {
        ushort crc = 0xFFFF;
        foreach (byte next in source.Read(HeaderStart, (int)Math.Min(end - HeaderStart, 1 << 20)))
        {
            crc ^= (ushort)(next << 8);
            for (int bit = 0; bit < 8; bit++)
                crc = (ushort)(crc >= 0x8000 ? crc << 1 ^ 0x1021 : crc << 1);
        }

        if (stated != 0 && stated != crc && stated != BinaryPrimitives.ReverseEndianness(crc))
            source.Warnings.Add("The ISHNE header does not match its checksum.");
    }
}
