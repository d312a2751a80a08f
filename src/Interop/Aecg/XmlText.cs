using System.Text;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop.Aecg;

/// <summary>Finds an XML file's encoding. The bytes outrank the declaration, which editors leave as it was when they convert a file.</summary>
internal static partial class XmlText
{
    public static bool Recognises(ReadOnlySpan<byte> start) => Decode(start) is ['<', ..];

    /// <summary>The first characters, past any byte-order mark and white space.</summary>
    public static string Decode(ReadOnlySpan<byte> start) =>
        (Wide(start) ?? Encoding.UTF8).GetString(start).TrimStart('\uFEFF', ' ', '\t', '\r', '\n');

    public static StreamReader Open(Stream stream, ReadOnlySpan<byte> start)
    {
        string name = Declaration().Match(Decode(start)).Groups[1].Value;
        Encoding encoding = Wide(start)
            ?? (
                name.Length == 0
                || name.StartsWith("utf", StringComparison.OrdinalIgnoreCase)
                || start is [0xEF, 0xBB, 0xBF, ..]
                    ? Encoding.UTF8
                    : Encodings.Named(name)
                        ?? throw new InvalidStudyException(
                            $"The XML's encoding, '{Units.Excerpt(name)}', is not known."
                        )
            );
        StreamReader text = new(stream, encoding, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16);
        while (text.Peek() is '\uFEFF' or ' ' or '\t' or '\r' or '\n')
            text.Read();
        return text;
    }

    private static Encoding? Wide(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    [GeneratedRegex("""^<\?xml[^>]*encoding\s*=\s*["']([^"']+)""")]
    private static partial Regex Declaration();
}
