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

    // Our own limits, far above any real file's: no kept value is longer than a name, and a channel takes three items.
    private const int LongestValue = 1024;
    private const int MostItemsKept = 200_000;

    // A tag and a length, or a tag, a VR and a short length.
    private const int HeaderBytes = 8;

    // Items and delimiters, which have no VR in any transfer syntax.
    private const ushort ItemGroup = 0xFFFE;

    private readonly long streamLength = stream.Length;
    private int itemsKept;
    private bool bigEndian;

    /// <summary>Whether an explicit VR is followed by two reserved bytes and a 32-bit length.</summary>
    public static bool HasLongLength(string vr) =>
        vr is "OB" or "OD" or "OF" or "OL" or "OV" or "OW" or "SQ" or "SV" or "UC" or "UN" or "UR" or "UT" or "UV";

    /// <summary>Reads a file's meta information (PS3.10, 7.1), of which it may lack the preamble or all, and leaves the stream at the data set.</summary>
    public DataSet ReadFileMeta()
    {
        SkipPreamble();
        DataSet meta = new();
        long? statedEnd = null;
        while (true)
        {
            // The first bytes of deflated data could pass for this group's number, so its stated length ends it there.
            byte[] next = Peek(HeaderBytes);
            bool isInMetaGroup = next is [2, 0, ..] && next.Length == HeaderBytes;
            bool isAtDeflatedData =
                stream.Position == statedEnd && meta.Text(Tag.TransferSyntaxUid) == Uids.DeflatedLittleEndian;
            if (!isInMetaGroup || isAtDeflatedData)
                return meta;

            ReadValue(ReadHeader(HasVr(next)), meta, HasVr(next), depth: 0);
            statedEnd ??= stream.Position + meta.Unsigned(Tag.FileMetaGroupLength);
        }
    }

    /// <summary>The encoding is told from the first element, since files lack a transfer syntax or state the wrong one.</summary>
    public DataSet ReadToEnd()
    {
        byte[] first = Peek(HeaderBytes);

        // The first group's number is below 256, so its zero byte shows the byte order.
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

    private static bool IsKeptSequence(Tag tag) =>
        tag
            is Tag.WaveformSequence
                or Tag.ChannelDefinitionSequence
                or Tag.ChannelSourceSequence
                or Tag.ChannelSensitivityUnitsSequence
                or Tag.IssuerOfPatientIdQualifiersSequence;

    private void SkipPreamble()
    {
        ReadOnlySpan<byte> prefix = "DICM"u8;
        stream.Position = 0;
        ReadOnlySpan<byte> start = Peek(PreambleBytes + prefix.Length);
        if (start.Length > PreambleBytes && start[PreambleBytes..].SequenceEqual(prefix))
            stream.Position = PreambleBytes + prefix.Length;
        else if (start.StartsWith(prefix))
            stream.Position = prefix.Length;
    }

    private byte[] Peek(int count)
    {
        byte[] bytes = new byte[Math.Min(count, streamLength - stream.Position)];
        Fill(bytes);
        stream.Position -= bytes.Length;
        return bytes;
    }

    // The size of the words whose bytes must be turned around; zero if none must.
    private int WordBytes(string? vr) =>
        vr switch
        {
            "US" or "SS" or "OW" when bigEndian => 2,
            "UL" or "SL" or "OL" when bigEndian => 4,
            _ => 0,
        };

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
        List<DataSet>? items = null;
        if (set is not null && IsKeptSequence(header.Tag))
        {
            items = [];
            set.Sequences[header.Tag] = items;
        }

        // A value of undefined length is a sequence, whose end can be found only by reading it.
        if (items is not null || end is null)
        {
            ReadSequence(header, items, end, explicitVr, depth);
            return;
        }

        if (set is not null && header.Tag == Tag.WaveformData)
            set.WaveformData = (stream.Position, header.Length, WordBytes(header.Vr));
        else if (set is not null && header.Length <= LongestValue && Enum.IsDefined(header.Tag))
            KeepValue(header, set);
        stream.Position = end.Value;
    }

    private void KeepValue(Header header, DataSet set)
    {
        byte[] value = new byte[header.Length];
        Fill(value);
        SampleFormats.Swap(value, WordBytes(header.Vr));
        bool contradictsAnEarlierValue =
            set.Values.TryGetValue(header.Tag, out byte[]? earlier) && !earlier.AsSpan().SequenceEqual(value);
        if (header.Tag == Tag.PatientId && contradictsAnEarlierValue)
            throw Damaged("it has two different patient ids");
        set.Values[header.Tag] = value;
    }

    // A sequence that was passed on as UN holds implicit VR little endian, whatever the transfer syntax (PS3.5, 6.2.2).
    private void ReadSequence(Header header, List<DataSet>? items, long? end, bool explicitVr, int depth)
    {
        bool isUnknown = header.Vr == "UN";
        bool wasBigEndian = bigEndian;
        bigEndian = wasBigEndian && !isUnknown;
        ReadItems(items, end, explicitVr && !isUnknown, depth + 1);
        bigEndian = wasBigEndian;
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

    private long? EndOf(Header header)
    {
        if (header.Length == UndefinedLength)
            return null;
        long end = stream.Position + header.Length;
        if (end > streamLength)
            throw CutShort();
        return end;
    }

    private Header ReadHeader(bool explicitVr)
    {
        Span<byte> bytes = stackalloc byte[HeaderBytes];
        Fill(bytes);
        ushort group = UInt16(bytes);
        Tag tag = (Tag)((uint)group << 16 | UInt16(bytes[2..]));
        if (!explicitVr || group == ItemGroup)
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
