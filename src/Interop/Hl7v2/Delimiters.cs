using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A message's separators, and the escapes that let text hold them (HL7 v2.5.1, 2.5.4 and 2.7).</summary>
internal sealed record Delimiters(char Field, char Component, char Repetition, char Escape, char Subcomponent)
{
    // The letter that stands for each delimiter in an escape, in the order of MSH-1 and MSH-2.
    private const string Letters = "FSRET";

    public static Delimiters Standard { get; } = new('|', '^', '~', '\\', '&');

    /// <summary>From the text after "MSH"; null unless it begins with five different punctuation marks.</summary>
    public static Delimiters? Parse(string text)
    {
        static bool IsPunctuation(char c) => c is > ' ' and <= '~' && !char.IsAsciiLetterOrDigit(c);
        bool isSound = text.Take(Letters.Length).Distinct().Count(IsPunctuation) == Letters.Length;
        return isSound ? new(text[0], text[1], text[2], text[3], text[4]) : null;
    }

    /// <summary>MSH-1 and MSH-2.</summary>
    public override string ToString() => $"{Field}{Component}{Repetition}{Escape}{Subcomponent}";

    /// <summary>Makes any text one value. Control characters are escaped too, so none can end a segment or a frame.</summary>
    public string Encode(string? text)
    {
        string all = ToString();
        StringBuilder encoded = new();
        foreach (char c in text ?? "")
        {
            int which = all.IndexOf(c, StringComparison.Ordinal);
            if (which >= 0)
                encoded.Append(Escape).Append(Letters[which]).Append(Escape);
            else if (c < ' ')
                encoded.Append(Escape).Append('X').Append(Convert.ToHexString([(byte)c])).Append(Escape);
            else
                encoded.Append(c);
        }

        return encoded.ToString();
    }

    /// <summary>An escape character that begins no known sequence stands for itself, as in a Windows path.</summary>
    public string Decode(string value, Encoding encoding)
    {
        StringBuilder text = new();
        for (int at = 0; at < value.Length; at++)
        {
            int end = value[at] == Escape ? value.IndexOf(Escape, at + 1) : -1;
            if (end > 0 && Meaning(value[(at + 1)..end], encoding) is { } meaning)
            {
                text.Append(meaning);
                at = end;
            }
            else
            {
                text.Append(value[at]);
            }
        }

        return text.ToString();
    }

    /// <summary>What stands between two escape characters; null if it is no escape sequence.</summary>
    public string? Meaning(string sequence, Encoding encoding) =>
        sequence switch
        {
            [var letter] when Letters.IndexOf(letter, StringComparison.Ordinal) is >= 0 and int which =>
                $"{ToString()[which]}",

            // The start and the end of highlighting.
            "H" or "N" => "",
            ".br" => "\n",
            ['X', .. var digits] when IsHex(digits) => encoding.GetString(Convert.FromHexString(digits)),
            _ => null,
        };

    private static bool IsHex(string digits) =>
        digits.Length > 0 && digits.Length % 2 == 0 && digits.All(char.IsAsciiHexDigit);
}
