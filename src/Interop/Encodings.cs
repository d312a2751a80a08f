using System.Text;

namespace TwaGateway.Interop;

/// <summary>Encodings that decode a bad byte to U+FFFD, where it can be noticed, and never to a look-alike.</summary>
internal static class Encodings
{
    private static readonly DecoderReplacementFallback Mark = new("\uFFFD");

    static Encodings() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Encoding Of(int codePage) =>
        Encoding.GetEncoding(codePage, EncoderFallback.ReplacementFallback, Mark);

    /// <summary>Null for a name that is not known.</summary>
    public static Encoding? Named(string name)
    {
        try
        {
            return Encoding.GetEncoding(name, EncoderFallback.ReplacementFallback, Mark);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>
    /// UTF-16 or UTF-32, told by a byte-order mark or by the zeros around a first character that is ASCII.
    /// Null for any other text.
    /// </summary>
    public static Encoding? Wide(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
}
