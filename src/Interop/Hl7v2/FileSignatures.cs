namespace TwaGateway.Interop.Hl7v2;

/// <summary>
/// Tells the start of a file from a later piece of one. Only marks that samples could hardly hold by chance count, so
/// this is stricter than the readers' own recognition.
/// </summary>
internal static class FileSignatures
{
    private const int DicomPreambleBytes = 128;
    private const int TarMarkOffset = 257;

    // ISHNE, EDF and BDF, whose readers use as many samples as there are.
    private static readonly byte[][] OpenEnded =
    [
        [.. "ISHNE1.0"u8],
        [.. "0       "u8],
        [0xFF, .. "BIOSEMI"u8],
    ];

    private static readonly byte[][] Starts =
    [
        .. OpenEnded,
        [.. "%PDF-"u8],
        [0x89, .. "PNG\r\n"u8],
        [0xFF, 0xD8, 0xFF, 0xE0, 0x00, 0x10],
        [.. "{\\rtf"u8],
        [.. "<?xml"u8],
        [.. "<AnnotatedECG"u8],
        [.. "<RestingECG"u8],
        [.. "<html"u8],
    ];

    public static bool BeginsFile(ReadOnlySpan<byte> bytes)
    {
        if (Has(bytes, DicomPreambleBytes, "DICM"u8) || Has(bytes, TarMarkOffset, "ustar"u8))
            return true;

        ReadOnlySpan<byte> afterMark = bytes.StartsWith("\uFEFF"u8) ? bytes["\uFEFF"u8.Length..] : bytes;
        foreach (byte[] start in Starts)
        {
            if (afterMark.StartsWith(start))
                return true;
        }

        return false;
    }

    /// <summary>Whether a file that begins so would be read even if its end were missing.</summary>
    public static bool ReadsWhenCut(ReadOnlySpan<byte> bytes)
    {
        foreach (byte[] start in OpenEnded)
        {
            if (bytes.StartsWith(start))
                return true;
        }

        return false;
    }

    private static bool Has(ReadOnlySpan<byte> bytes, int offset, ReadOnlySpan<byte> mark) =>
        bytes.Length > offset && bytes[offset..].StartsWith(mark);
}
