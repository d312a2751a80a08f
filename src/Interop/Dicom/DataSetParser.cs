using System.Buffers.Binary;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>
/// Parses data sets (PS3.5, section 7) from a seekable stream. It keeps the elements in <see cref="Tag"/>
/// and seeks past the rest, so its memory does not depend on the size of the file or on any length field.
/// </summary>
internal sealed class DataSetParser(Stream stream, int deepestNesting = 8)
{
    public const uint UndefinedLength = uint.MaxValue;
    public const int PreambleBytes = 128;

    private const int LongestValue = 1024,
        MostItemsKept = 200_000;

    private readonly long streamLength = stream.Length;
    private int itemsKept;
    private bool bigEndian;

    /// <summary>Whether an explicit VR is followed by two reserved bytes and a 32-bit length.</summary>
    public static bool HasLongLength(string vr) =>
        vr is "OB" or "OD" or "OF" or "OL" or "OV" or "OW" or "SQ" or "SV" or "UC" or "UN" or "UR" or "UT" or "UV";

    /// <summary>Reads a file's meta information (PS3.10, 7.1), of which it may lack the preamble or all, and leaves the stream at the data set.</summary>
    public DataSet ReadFileMeta()
    {
        stream.Position = 0;
        byte[] start = Peek(PreambleBytes + 4);
        stream.Position =
            start.AsSpan(Math.Min(PreambleBytes, start.Length)).SequenceEqual("DICM"u8) ? PreambleBytes + 4
            : start.AsSpan().StartsWith("DICM"u8) ? 4
            : 0;
        DataSet meta = new();

        // The first bytes of deflated data could pass for this group's number, so its stated length ends it there.
        long? end = null;
        while (
            Peek(8) is [2, 0, _, _, _, _, _, _] next
            && !(stream.Position == end && meta.Text(Tag.TransferSyntaxUid) == Uids.DeflatedLittleEndian)
        )
        {
            ReadValue(ReadHeader(HasVr(next)), meta, HasVr(next), depth: 0);
            end ??= stream.Position + meta.Unsigned(Tag.FileMetaGroupLength);
        }

        return meta;
    }

    /// <summary>The encoding is told from the first element, since files lack a transfer syntax or state the wrong one.</summary>
    public DataSet ReadToEnd()
    {
        byte[] first = Peek(8);
        bigEndian = first is [0, not 0, ..] && HasVr(first);
        DataSet set = new();
        ReadElements(set, streamLength, HasVr(first), depth: 0);
        return set;
    }

    private static InvalidStudyException CutShort() => new("The DICOM data is cut short: it ends within an element.");

    private InvalidStudyException Damaged(string what) =>
        new($"The DICOM data is damaged near byte {stream.Position}: {what}.");

    private static bool HasVr(ReadOnlySpan<byte> element) =>
        element is [_, _, _, _, >= (byte)'A' and <= (byte)'Z', >= (byte)'A' and <= (byte)'Z', ..];

    private byte[] Peek(int count)
    {
        byte[] bytes = new byte[Math.Min(count, streamLength - stream.Position)];
        Fill(bytes);
        stream.Position -= bytes.Length;
        return bytes;
    }

    private int WordBytes(string? vr) =>
        !bigEndian ? 0
        : vr is "US" or "SS" or "OW" ? 2
        : vr is "UL" or "SL" or "OL" ? 4
        : 0;

    private ushort UInt16(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    private uint UInt32(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    // A null end means up to the item's delimiter; a null set means that nothing is kept.
    private void ReadElements(DataSet? set, long? end, bool explicitVr, int depth)
    {
        while (end is null || stream.Position < end)
        {
            Header header = ReadHeader(explicitVr);
            if (header is { Tag: Tag.CommandGroupLength, Length: 0 })
                throw Damaged("it holds zeros where an element belongs");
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
        bool wanted =
            set is not null
            && header.Tag
                is Tag.WaveformSequence
                    or Tag.ChannelDefinitionSequence
                    or Tag.ChannelSourceSequence
                    or Tag.ChannelSensitivityUnitsSequence
                    or Tag.IssuerOfPatientIdQualifiersSequence;
        if (wanted || end is null)
        {
            // A sequence that was passed on as UN holds implicit VR little endian, whatever the transfer syntax (PS3.5, 6.2.2).
            bool outer = bigEndian;
            bigEndian &= header.Vr != "UN";
            ReadItems(wanted ? set!.Sequences[header.Tag] = [] : null, end, explicitVr && header.Vr != "UN", depth + 1);
            bigEndian = outer;
            return;
        }

        if (set is not null && header.Tag == Tag.WaveformData)
        {
            set.WaveformData = (stream.Position, header.Length, WordBytes(header.Vr));
        }
        else if (set is not null && header.Length <= LongestValue && Enum.IsDefined(header.Tag))
        {
            byte[] value = new byte[header.Length];
            Fill(value);
            SampleFormats.Swap(value, WordBytes(header.Vr));
            if (
                header.Tag == Tag.PatientId
                && set.Values.TryGetValue(header.Tag, out byte[]? other)
                && !other.AsSpan().SequenceEqual(value)
            )
                throw Damaged("it has two different patient ids");
            set.Values[header.Tag] = value;
        }

        stream.Position = end.Value;
    }

    private void ReadItems(List<DataSet>? items, long? end, bool explicitVr, int depth)
    {
        if (depth > deepestNesting)
            throw Damaged($"sequences nest more than {deepestNesting} deep");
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
        header.Length == UndefinedLength ? null
        : stream.Position + header.Length <= streamLength ? stream.Position + header.Length
        : throw CutShort();

    private Header ReadHeader(bool explicitVr)
    {
        Span<byte> bytes = stackalloc byte[8];
        Fill(bytes);
        ushort group = UInt16(bytes);
        Tag tag = (Tag)((uint)group << 16 | UInt16(bytes[2..]));
        if (!explicitVr || group == 0xFFFE)
            return new(tag, null, UInt32(bytes[4..]));

        string vr = new([(char)bytes[4], (char)bytes[5]]);
        if (!HasVr(bytes))
            throw Damaged("an element has no value representation");
        if (!HasLongLength(vr))
            return new(tag, vr, UInt16(bytes[6..]));

        Fill(bytes[..4]);
        return new(tag, vr, UInt32(bytes));
    }

    private void Fill(Span<byte> bytes)
    {
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
            throw CutShort();
    }

    private readonly record struct Header(Tag Tag, string? Vr, uint Length);
}
