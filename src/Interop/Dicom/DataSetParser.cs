using System.Buffers.Binary;
using System.Collections.Frozen;

namespace TwaGateway.Interop.Dicom;

/// <summary>
/// Parses little-endian data sets (PS3.5, section 7) from a seekable stream. It keeps the elements in <see cref="Tag"/>
/// and seeks past the rest, so its memory does not depend on the size of the file or on any length field.
/// </summary>
internal sealed class DataSetParser(Stream stream)
{
    public const uint UndefinedLength = uint.MaxValue;
    public const int PreambleBytes = 128;

    private const int DeepestNesting = 32, LongestValue = 1024, MostItemsKept = 20_000;

    private static readonly FrozenSet<Tag> Known = Enum.GetValues<Tag>().ToFrozenSet();

    private readonly long streamLength = stream.Length;
    private int itemsKept;

    /// <summary>Whether an explicit VR is followed by two reserved bytes and a 32-bit length.</summary>
    public static bool HasLongLength(string vr) =>
        vr is "OB" or "OD" or "OF" or "OL" or "OV" or "OW" or "SQ" or "SV" or "UC" or "UN" or "UR" or "UT" or "UV";

    /// <summary>Reads a file's meta information (PS3.10, 7.1), and leaves the stream at the data set.</summary>
    public DataSet ReadFileMeta()
    {
        stream.Position = PreambleBytes + 4;
        DataSet meta = new();
        while (NextGroup() == 2)
            ReadValue(ReadHeader(explicitVr: true), meta, explicitVr: true, depth: 0);
        return meta;
    }

    public DataSet ReadToEnd(bool explicitVr)
    {
        DataSet set = new();
        ReadElements(set, streamLength, explicitVr, depth: 0);
        return set;
    }

    private static InvalidStudyException CutShort() => new("The DICOM data is cut short: it ends within an element.");

    private InvalidStudyException Damaged(string what) => new($"The DICOM data is damaged near byte {stream.Position}: {what}.");

    private int NextGroup()
    {
        Span<byte> bytes = stackalloc byte[2];
        Fill(bytes);
        stream.Position -= 2;
        return BinaryPrimitives.ReadUInt16LittleEndian(bytes);
    }

    // A null end means up to the item's delimiter; a null set means that nothing is kept.
    private void ReadElements(DataSet? set, long? end, bool explicitVr, int depth)
    {
        while (end is null || stream.Position < end)
        {
            Header header = ReadHeader(explicitVr);
            if (header.Tag == Tag.ItemEnd && end is null)
                return;
            if (header.Tag is Tag.Item or Tag.ItemEnd or Tag.SequenceEnd)
                throw Damaged("an item marker is out of place");
            ReadValue(header, set, explicitVr, depth);
        }

        if (stream.Position > end)
            throw Damaged("an element runs past the end of its item");
    }

    private void ReadValue(Header header, DataSet? set, bool explicitVr, int depth)
    {
        long? end = EndOf(header);
        bool wanted = set is not null && header.Tag is Tag.WaveformSequence or Tag.ChannelDefinitionSequence or Tag.ChannelSourceSequence or Tag.ChannelSensitivityUnitsSequence;
        if (wanted || end is null)
        {
            // A sequence that was passed on as UN holds implicit VR, whatever the transfer syntax (PS3.5, 6.2.2).
            ReadItems(wanted ? set!.Sequences[header.Tag] = [] : null, end, explicitVr && header.Vr != "UN", depth + 1);
            return;
        }

        if (set is not null && header.Tag == Tag.WaveformData)
        {
            set.WaveformData = (stream.Position, header.Length);
        }
        else if (set is not null && header.Length <= LongestValue && Known.Contains(header.Tag))
        {
            byte[] value = new byte[header.Length];
            Fill(value);
            if (header.Tag == Tag.PatientId && set.Values.TryGetValue(header.Tag, out byte[]? other) && !other.AsSpan().SequenceEqual(value))
                throw Damaged("it has two different patient ids");
            set.Values[header.Tag] = value;
        }

        stream.Position = end.Value;
    }

    private void ReadItems(List<DataSet>? items, long? end, bool explicitVr, int depth)
    {
        if (depth > DeepestNesting)
            throw Damaged($"sequences nest more than {DeepestNesting} deep");
        while (end is null || stream.Position < end)
        {
            Header header = ReadHeader(explicitVr);
            if (header.Tag == Tag.SequenceEnd && end is null)
                return;
            if (header.Tag != Tag.Item)
                throw Damaged("a sequence holds something other than an item");

            long? itemEnd = EndOf(header);
            if (items is null && itemEnd is not null)
            {
                stream.Position = itemEnd.Value;
                continue;
            }

            if (items is not null && ++itemsKept > MostItemsKept)
                throw Damaged($"the waveform is described by more than {MostItemsKept} items");
            items?.Add(new());
            ReadElements(items?[^1], itemEnd, explicitVr, depth);
        }

        if (stream.Position > end)
            throw Damaged("an item runs past the end of its sequence");
    }

    private long? EndOf(Header header) =>
        header.Length == UndefinedLength ? null : stream.Position + header.Length <= streamLength ? stream.Position + header.Length : throw CutShort();

    private Header ReadHeader(bool explicitVr)
    {
        Span<byte> bytes = stackalloc byte[8];
        Fill(bytes);
        ushort group = BinaryPrimitives.ReadUInt16LittleEndian(bytes);
        Tag tag = (Tag)((uint)group << 16 | BinaryPrimitives.ReadUInt16LittleEndian(bytes[2..]));
        if (!explicitVr || group == 0xFFFE)
            return new(tag, null, BinaryPrimitives.ReadUInt32LittleEndian(bytes[4..]));

        string vr = new([(char)bytes[4], (char)bytes[5]]);
        if (!char.IsAsciiLetterUpper(vr[0]) || !char.IsAsciiLetterUpper(vr[1]))
            throw Damaged("an element has no value representation");
        if (!HasLongLength(vr))
            return new(tag, vr, BinaryPrimitives.ReadUInt16LittleEndian(bytes[6..]));

        Fill(bytes[..4]);
        return new(tag, vr, BinaryPrimitives.ReadUInt32LittleEndian(bytes));
    }

    private void Fill(Span<byte> bytes)
    {
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
            throw CutShort();
    }

    private readonly record struct Header(Tag Tag, string? Vr, uint Length);
}
