using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop;

/// <summary>The standard leads' names, from the codes and labels that files use for them.</summary>
internal static partial class LeadNames
{
    /// <summary>What HL7 aECG puts before a lead's name.</summary>
    public const string CodePrefix = "MDC_ECG_LEAD_";

    // Our choice: no lead needs a longer name.
    private const int LongestName = 64;

    // SCP-ECG's lead numbers, which IEEE 11073 (MDC) shares.
    private static readonly (string Name, int Number)[] Standard =
    [
        ("I", 1),
        ("II", 2),
        ("V1", 3),
        ("V2", 4),
        ("V3", 5),
        ("V4", 6),
        ("V5", 7),
        ("V6", 8),
        ("X", 16),
        ("Y", 17),
        ("Z", 18),
        ("III", 61),
        ("aVR", 62),
        ("aVL", 63),
        ("aVF", 64),
    ];

    public static string? FromNumber(int number) => Array.Find(Standard, lead => lead.Number == number).Name;

    /// <summary>Zero, the code for an unspecified lead, for a name that is not standard.</summary>
    public static int NumberOf(string name) => Array.Find(Standard, lead => lead.Name == name).Number;

    /// <summary>The standard spelling of a name in any case; null if it is not a standard lead's.</summary>
    public static string? Spelling(string name) =>
        Array.Find(Standard, lead => lead.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Name;

    /// <summary>Whether the result of <see cref="Bare"/> is a standard lead's name.</summary>
    public static bool IsStandard(string bare) => Spelling(bare) is not null;

    /// <summary>
    /// The standard name for the label of an ECG lead, such as "Lead II", "ECG II-Ref", "DII" or "vx".
    /// Any other label stays as it is, on one line.
    /// </summary>
    public static string FromLabel(string label)
    {
        label = OneLine(label);
        string bare = Bare(label);

        // D1 to D3 and C1 to C6 name other things too, so they count only in a channel that is known to be ECG.
        string name = bare switch
        {
            "D1" => "I",
            "D2" => "II",
            "D3" => "III",
            ['C', >= '1' and <= '6' and var place] => $"V{place}",
            _ => bare,
        };
        if (Spelling(name) is { } standard)
            return standard;

        bool isCode = label.StartsWith(CodePrefix, StringComparison.Ordinal) && bare.Length > 0;
        return isCode ? bare : label;
    }

    /// <summary>A label in capitals, without its prefixes, its remarks and its reference electrode.</summary>
    public static string Bare(string label)
    {
        string bare = label.Split('(', ',')[0].Trim().ToUpperInvariant();
        bare = Prefixes().Replace(bare, "");
        bare = Suffixes().Replace(bare, "");
        return bare switch
        {
            // "D" is for "derivation" in the Romance languages. East Asian writers use the characters for Roman numerals.
            "DI" or "D I" or "\u2160" => "I",
            "DII" or "D II" or "\u2161" => "II",
            "DIII" or "D III" or "\u2162" => "III",
            "VX" or "VY" or "VZ" => bare[1..],
            _ => bare,
        };
    }

    public static string OneLine(string label) =>
        string.Concat(label.Trim().Take(LongestName).Select(c => char.IsControl(c) ? ' ' : c));

    /// <summary>Numbers the second and later uses of a name, and names a lead that has none by its place.</summary>
    public static string[] Distinct(IEnumerable<string> names)
    {
        List<string> taken = [];
        foreach (string given in names)
        {
            string stem =
                given.Length > 0 ? given : string.Create(CultureInfo.InvariantCulture, $"ECG{taken.Count + 1}");
            string name = stem;
            for (int use = 2; taken.Contains(name); use++)
                name = string.Create(CultureInfo.InvariantCulture, $"{stem}-{use}");
            taken.Add(name);
        }

        return [.. taken];
    }

    // EEG machines put "EEG" or "POL" before every input.
    [GeneratedRegex(
        """
            ^(?: (?: MDC_ECG_LEAD_ | ECG | EKG | ЭКГ | EEG | POL(?=\s) | LEAD | ABLEITUNG | ABL(?=[.\s]) | AFLEIDING
                   | D[EÉ]RIVA(?:TION|CI[OÓ]N|ZIONE|ÇÃO) | DERIV(?=[.\s]) | ОТВЕДЕНИЕ ) [\s_.:-]* )+
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Prefixes();

    // A common reference, linked ears, an average, ground or Wilson's central terminal; or the word for "lead" or "ECG".
    [GeneratedRegex(@"(?:[\s_:/-]+(?:REF[0-9]?|LE|AVG|GND|WCT|LEAD|ECG|EKG)|\s*(?:导联|誘導))+$")]
    private static partial Regex Suffixes();
}
