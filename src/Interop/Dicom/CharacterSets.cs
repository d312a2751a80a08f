using System.Text;

namespace TwaGateway.Interop.Dicom;

/// <summary>Decodes text by Specific Character Set (PS3.3, C.12.1.1.2), code extensions included. What cannot be decoded becomes U+FFFD.</summary>
internal static class CharacterSets
{
    private const byte Escape = 0x1B;
    private const int Ascii = 20127,
        Iso2022Japanese = 50220;

    // The ISO-IR registration number, the escape sequence that selects the set, and the code page.
    private static readonly (string Number, string Selector, int CodePage)[] Sets =
    [
        ("6", "(B", Ascii),
        ("100", "-A", 28591),
        ("101", "-B", 28592),
        ("109", "-C", 28593),
        ("110", "-D", 28594),
        ("144", "-L", 28595),
        ("127", "-G", 28596),
        ("126", "-F", 28597),
        ("138", "-H", 28598),
        ("148", "-M", 28599),
        ("203", "-b", 28605),
        ("166", "-T", 874),
        ("13", ")I", 932),
        ("13", "(J", 932),
        ("87", "$B", Iso2022Japanese),
        ("149", "$)C", 51949),
        ("58", "$)A", 936),
        ("192", "%G", 65001),
        ("GB18030", "", 54936),
        ("GBK", "", 936),
    ];

    public static string? Decode(DataSet set, Tag tag)
    {
        if (!set.Values.TryGetValue(tag, out byte[]? bytes))
            return null;
        string first = (set.Text(Tag.SpecificCharacterSet) ?? "").Split('\\')[0].Trim().Split(' ', '_')[^1];
        int initial = Array.Find(Sets, known => known.Number == first).CodePage
            is not (0 or Iso2022Japanese)
                and int page
            ? page
            : Ascii;
        StringBuilder text = new();
        for (int start = 0, end; start < bytes.Length; start = end)
        {
            end = Array.IndexOf(bytes, Escape, start + 1) is >= 0 and int next ? next : bytes.Length;
            text.Append(DecodeRun(bytes.AsSpan(start..end), initial));
        }

        return text.ToString().Trim(' ', '\0') is { Length: > 0 } value ? value : null;
    }

    private static string DecodeRun(ReadOnlySpan<byte> run, int initial)
    {
        if (run[0] != Escape)
            return Encodings.Of(initial).GetString(run);
        foreach ((_, string selector, int codePage) in Sets)
        {
            // Going back to ASCII leaves the upper half as it was at the start.
            if (selector.Length > 0 && run[1..].StartsWith(Encoding.ASCII.GetBytes(selector)))
                return Encodings
                    .Of(codePage == Ascii ? initial : codePage)
                    .GetString(codePage == Iso2022Japanese ? run : run[(selector.Length + 1)..]);
        }

        return "\uFFFD";
    }
}
