using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace TwaGateway.Interop;

/// <summary>
/// Text whose encoding is not stated, or is stated wrongly. It is UTF-8 if it is valid as that, which other text hardly
/// ever is, and else Windows-1252. Labels, units and names are read so; an identifier never is.
/// </summary>
internal static partial class LegacyText
{
    // Byte b is kept as the private-use character KeptBytes + b.
    private const char KeptBytes = '\uF700';

    private static readonly Encoding Western = Encodings.Of(1252);

    /// <summary>
    /// UTF-8 that marks bad bytes with U+FFFD as usual, but keeps them behind the mark for <see cref="Repair"/>.
    /// A stream can so be decoded once, and each field then be repaired or refused as befits it.
    /// </summary>
    public static Encoding MarkingUtf8 { get; } =
        Encoding.GetEncoding(Encoding.UTF8.CodePage, EncoderFallback.ReplacementFallback, new KeepBadBytes());

    public static string Decode(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : Western.GetString(bytes);

    /// <summary>Reads the bad bytes that <see cref="MarkingUtf8"/> kept, and UTF-8 that was decoded as a Western code page.</summary>
    public static string Repair(string text)
    {
        if (Ascii.IsValid(text))
            return text;
        if (HasBadBytes(text))
            return BadBytes().Replace(text, bad => Western.GetString([.. bad.Value.Skip(1).Select(c => (byte)c)]));

        Encoding decodedAs = text.All(c => c <= byte.MaxValue) ? Encoding.Latin1 : Western;
        byte[] bytes = decodedAs.GetBytes(text);
        bool wasUtf8 = decodedAs.GetString(bytes) == text && Utf8.IsValid(bytes);
        return wasUtf8 ? Encoding.UTF8.GetString(bytes) : text;
    }

    public static bool HasBadBytes(string text) => BadBytes().IsMatch(text);

    /// <summary>The text as plain UTF-8 decoding gives it: the marks, without the bytes.</summary>
    public static string WithoutBadBytes(string text) => BadBytes().Replace(text, "\uFFFD");

    /// <summary>
    /// Whether Windows-1252 can be the right reading of a name. A name in Cyrillic, Greek or an Asian script comes out
    /// as symbols, or as a run of accented letters.
    /// </summary>
    public static bool IsWesternName(string name) => !NotWestern().IsMatch(name);

    [GeneratedRegex(@"\uFFFD[\uF700-\uF7FF]+")]
    private static partial Regex BadBytes();

    // Three characters in a row outside ASCII, a whole word of two, or one that is neither a letter nor an apostrophe.
    [GeneratedRegex(@"[^\0-\x7F]{3}|(?<![A-Za-z])[^\0-\x7F]{2}(?![A-Za-z])|[^\0-\x7F\p{L}\u2019\u00B4]")]
    private static partial Regex NotWestern();

    private sealed class KeepBadBytes : DecoderFallback
    {
        // The mark, and at most three bytes of a broken sequence.
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Replacement();
    }

    private sealed class Replacement : DecoderFallbackBuffer
    {
        private string text = "";
        private int next;

        public override int Remaining => text.Length - next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            text = '\uFFFD' + string.Concat(bytesUnknown.Select(bad => (char)(KeptBytes + bad)));
            next = 0;
            return true;
        }

        public override char GetNextChar() => Remaining > 0 ? text[next++] : '\0';

        public override bool MovePrevious()
        {
            if (next == 0)
                return false;
            next--;
            return true;
        }
    }
}
