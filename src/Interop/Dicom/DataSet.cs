using System.Buffers.Binary;
using System.Text;

namespace TwaGateway.Interop.Dicom;

/// <summary>The known elements of a parsed data set or sequence item.</summary>
internal sealed class DataSet
{
    public Dictionary<Tag, byte[]> Values { get; } = [];

    public Dictionary<Tag, List<DataSet>> Sequences { get; } = [];

    /// <summary>Where the samples lie in the stream; they are never loaded here.</summary>
    public (long Offset, long Length, int BigEndianWordBytes)? WaveformData { get; set; }

    public IReadOnlyList<DataSet> Items(Tag tag) => Sequences.GetValueOrDefault(tag) ?? [];

    public DataSet? FirstItem(Tag tag) => Items(tag) is [var first, ..] ? first : null;

    /// <summary>The value without its padding; null if it is absent or blank.</summary>
    public string? Text(Tag tag) =>
        Values.TryGetValue(tag, out byte[]? bytes)
        && Encoding.Latin1.GetString(bytes).Trim(' ', '\0') is { Length: > 0 } text
            ? text
            : null;

    /// <summary>A US or UL value.</summary>
    public uint? Unsigned(Tag tag) =>
        Values.GetValueOrDefault(tag) switch
        {
            { Length: 2 } bytes => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            { Length: 4 } bytes => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            _ => null,
        };
}
