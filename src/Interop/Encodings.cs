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
}
