using System.Buffers.Binary;
using System.Text;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Version1;

namespace TwaGateway.Interop.Ishne;

/// <summary>Reads the ISHNE standard output format for Holter recordings, version 1.0 (Badilini, 1998).</summary>
internal sealed class IshneReader
{
    // The places of the fields in the fixed header, from the start of the file.
    private const int Checksum = 8;
    private const int HeaderStart = 10;
    private const int SampleSize = 14;
    private const int SamplesOffset = 22;
    private const int FirstName = 28;
    private const int LastName = 68;
    private const int Id = 108;
    private const int BirthDate = 132;
    private const int RecordDate = 138;
    private const int StartTime = 150;
    private const int LeadCount = 156;
    private const int LeadKinds = 158;
    private const int Resolutions = 206;
    private const int Rate = 272;
    private const int FixedBytes = 522;

    private const int NameBytes = 40;
    private const int IdBytes = 20;
    private const int MostLeads = 12;
    private const double NanovoltsPerMicrovolt = 1000;

    // CRC-CCITT, over no more of the header than our own limit.
    private const int CrcPolynomial = 0x1021;
    private const int MostBytesChecked = 1 << 20;

    // By the format's lead codes, of which 0 is unknown and 1 is any bipolar lead.
    private static readonly string[] Leads =
    [
        "",
        "",
        .. "X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".Split(' '),
    ];

    private readonly Source source;
    private readonly byte[] header;

    private IshneReader(Source source)
    {
        this.source = source;
        header = source.Read(0, FixedBytes);
    }

    public static bool Recognises(ReadOnlySpan<byte> start) => start.StartsWith("ISHNE1.0"u8);

    public static Contents Read(Source source) => new IshneReader(source).Read();

    private Contents Read()
    {
        if (header.Length < FixedBytes || Long(SamplesOffset) < FixedBytes || Long(SamplesOffset) > source.Length)
            throw new InvalidStudyException("The ISHNE file is cut short, or its samples' offset is wrong.");
        int leads = Short(LeadCount);
        if (leads is < 1 or > MostLeads)
            throw new InvalidStudyException(
                $"The ISHNE header announces {leads} leads; the format has 1 to {MostLeads}."
            );
        CheckHeader();

        long announced = Long(SampleSize);
        long present = (source.Length - Long(SamplesOffset)) / sizeof(short) / leads;
        CheckLength(announced, present, leads);

        Track[] tracks = [.. Enumerable.Range(0, leads).Select(place => Track(place, leads, present))];
        string id = Encoding.Latin1.GetString(Text(Id, IdBytes)).Trim();
        string? statedId = id.Length > 0 ? id : null;
        StudyHeader study = new()
        {
            PatientId = IdUnlessName(statedId),
            PatientName = PersonName.Of(
                LegacyText.Decode(Text(LastName, NameBytes)),
                LegacyText.Decode(Text(FirstName, NameBytes))
            ),
            BirthDate = RecordedTime.ParseDate(Date(BirthDate)),
            Start = RecordedTime.Parse(Date(RecordDate) + Time(StartTime)) ?? RecordedTime.Parse(Date(RecordDate)),
        };
        return new("ishne", study, tracks, chosen => new([Part.Of(chosen, 0)]))
        {
            Name = PatientCheck.Judge([.. Text(LastName, NameBytes), (byte)' ', .. Text(FirstName, NameBytes)]),
            Version1 = Version1Ishne.Of(statedId, study.Start, tracks, announced, present),
        };
    }

    // A word outside ASCII with no digit is a name that was typed into the wrong field.
    private string? IdUnlessName(string? id)
    {
        if (id is null || Ascii.IsValid(id) || id.Any(char.IsAsciiDigit))
            return Identifiers.Ascii(id, "ISHNE");
        source.Warnings.Add("The patient id is a name or free text, so the file names no patient.");
        return null;
    }

    private Track Track(int place, int leads, long samples)
    {
        int nanovolts = Short(Resolutions + sizeof(short) * place);
        return new()
        {
            Label = Leads.ElementAtOrDefault(Short(LeadKinds + sizeof(short) * place)) ?? "",
            Place = place,
            Unit = "uV",
            LeadNumber = 0,
            Unfit = nanovolts <= 0 ? "no resolution, so the microvolts are unknown" : null,
            RateHz = () => Short(Rate),
            Samples = _ =>
                new()
                {
                    File = source.File,
                    ByteOffset = Long(SamplesOffset),
                    Format = SampleFormat.Int16,
                    Width = leads,
                    SampleCount = samples,
                    Channels = [new(place, 0, nanovolts / NanovoltsPerMicrovolt, 0)],
                    Missing = short.MinValue,
                },
        };
    }

    // Writers differ on whether the size counts the samples of one lead or of all, and some leave it zero.
    private void CheckLength(long announced, long present, int leads)
    {
        source.IsOpenEnded = announced != present && announced != present * leads;
        if (source.IsOpenEnded && announced != 0)
            source.WarnOfLength("ISHNE header", announced, present, "samples a lead");
    }

    // Many writers leave the checksum zero, and others get it wrong, so a mismatch is only told.
    private void CheckHeader()
    {
        ushort crc = ushort.MaxValue;
        foreach (
            byte next in source.Read(HeaderStart, (int)Math.Min(Long(SamplesOffset) - HeaderStart, MostBytesChecked))
        )
        {
            crc ^= (ushort)(next << 8);
            for (int bit = 0; bit < 8; bit++)
                crc = (ushort)(crc >= 0x8000 ? crc << 1 ^ CrcPolynomial : crc << 1);
        }

        ushort stated = (ushort)Short(Checksum);
        bool matches = stated == crc || stated == BinaryPrimitives.ReverseEndianness(crc);
        if (stated != 0 && !matches)
            source.Warnings.Add("The ISHNE header does not match its checksum.");
    }

    private int Short(int at) => BinaryPrimitives.ReadInt16LittleEndian(header.AsSpan(at));

    private long Long(int at) => BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(at));

    private byte[] Text(int at, int length) => [.. header.Skip(at).Take(length).TakeWhile(next => next != 0)];

    // Stored as day, month and year.
    private string Date(int at) => FormattableString.Invariant($"{Short(at + 4):0000}{Short(at + 2):00}{Short(at):00}");

    private string Time(int at) => FormattableString.Invariant($"{Short(at):00}{Short(at + 2):00}{Short(at + 4):00}");
}
