using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>The character sets of HL7 table 0211, and the names that senders use in their place.</summary>
internal static class Hl7Encodings
{
    // Windows code pages.
    private const int Gb18030 = 54936;
    private const int EucKorean = 51949;
    private const int Big5 = 950;
    private const int ShiftJis = 932;
    private const int Iso2022Japanese = 50220;
    private const int Windows1252 = 1252;

    /// <summary>What a sender that names no character set uses, if not UTF-8. It includes the letters of Latin-1.</summary>
    public static Encoding Western => Encodings.Of(Windows1252);

    /// <summary>Whether the header names no character set but HL7's default.</summary>
    public static bool IsAscii(Segment msh) =>
        msh.Repetitions(18).All(name => name.ToUpperInvariant() is "ASCII" or "ISO IR6");

    /// <summary>The encoding of MSH-18; null if it is not known.</summary>
    public static Encoding? Of(Segment msh)
    {
        // Japanese comes as a further repetition, which escape sequences switch to.
        if (msh.Repetitions(18).Contains("ISO IR87"))
            return Encodings.Of(Iso2022Japanese);

        return msh[18]?.ToUpperInvariant() switch
        {
            // UTF-8 includes ASCII.
            null or "ASCII" or "ISO IR6" or "UNICODE UTF-8" or "UNICODE" or "UTF8" => Encoding.UTF8,
            "GB 18030-2000" => Encodings.Of(Gb18030),
            "KS X 1001" => Encodings.Of(EucKorean),
            "BIG-5" => Encodings.Of(Big5),
            "ISO IR14" => Encodings.Of(ShiftJis),
            var other => Other(other),
        };
    }

    /// <summary>Whether the rest of a seekable stream is valid UTF-8. Its position is kept.</summary>
    public static bool IsUtf8(Stream frame)
    {
        long start = frame.Position;
        try
        {
            UTF8Encoding strict = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);
            using StreamReader text = new(
                frame,
                strict,
                detectEncodingFromByteOrderMarks: false,
                bufferSize: 16 << 10,
                leaveOpen: true
            );
            char[] ignored = new char[4096];
            while (!text.EndOfStream)
                text.Read(ignored);
            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
        finally
        {
            frame.Position = start;
        }
    }

    private static Encoding? Other(string name)
    {
        Encoding? known = Encodings.Named(
            name.StartsWith("8859/", StringComparison.Ordinal) ? $"iso-8859-{name["8859/".Length..]}" : name
        );

        // The header was readable as ASCII, so the message cannot be in UTF-16 or EBCDIC, whatever it says.
        return known?.GetBytes("MSH") is [(byte)'M', _, _] ? known : null;
    }
}
