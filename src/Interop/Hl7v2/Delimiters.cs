using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A message's separators, and the escapes that let text hold them (HL7 v2.5.1, 2.5.4 and 2.7).</summary>
internal sealed record Delimiters(char Field, char Component, char Repetition, char Escape, char Subcomponent)
{
    public static Delimiters Standard { get; } = new('|', '^', '~', '\\', '&');

    /// <summary>MSH-1 and MSH-2.</summary>
    public override string ToString() => $"{Field}{Component}{Repetition}{Escape}{Subcomponent}";

    /// <summary>Makes any text one value. Control characters are escaped too, so none can end a segment or a frame.</summary>
    public string Encode(string? text)
    {
        string all = ToString();
        return string.Concat(
            (text ?? "").Select(c =>
                all.IndexOf(c, StringComparison.Ordinal) is >= 0 and int which ? $"{Escape}{"FSRET"[which]}{Escape}"
                : c < ' ' ? $"{Escape}X{(int)c:X2}{Escape}"
                : $"{c}"
            )
        );
    }

    /// <summary>An escape character that begins no known sequence stands for itself, as in a Windows path.</summary>
    public string Decode(string value, Encoding encoding)
    {
        StringBuilder text = new();
        for (int at = 0; at < value.Length; at++)
        {
            int end = value[at] == Escape ? value.IndexOf(Escape, at + 1) : -1;
            if (end > 0 && Meaning(value[(at + 1)..end], encoding) is { } meaning)
                (_, at) = (text.Append(meaning), end);
            else
                text.Append(value[at]);
        }

        return text.ToString();
    }

    /// <summary>What stands between two escape characters; null if it is no escape sequence.</summary>
    public string? Meaning(string sequence, Encoding encoding) =>
        sequence switch
        {
            [var letter] when "FSRET".IndexOf(letter, StringComparison.Ordinal) is >= 0 and int which =>
                $"{ToString()[which]}",
            "H" or "N" => "",
            ".br" => "\n",
            ['X', _, _, ..] when sequence.Length % 2 == 1 && sequence.Skip(1).All(char.IsAsciiHexDigit) =>
                encoding.GetString(Convert.FromHexString(sequence.AsSpan(1))),
            _ => null,
        };
}
