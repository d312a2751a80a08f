using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace TwaGateway.Interop;

/// <summary>How sure the decoding of the patient's name is. The worst of its parts counts.</summary>
internal enum NameReading
{
    Sure,

    /// <summary>Its encoding was not known, and Windows-1252 gave a likely name.</summary>
    Guessed,

    Unreadable,
}

/// <summary>Takes out of a header, for every format, an id that is none and a name that cannot be read.</summary>
internal static partial class PatientCheck
{
    /// <summary>The warnings never quote the patient.</summary>
    public static StudyHeader Apply(StudyHeader header, NameReading name, List<string> warnings)
    {
        if (header.PatientId is { } id && WhyNoId(id, header.PatientName) is { } cause)
        {
            warnings.Add($"The patient id is {cause}, so the file names no patient.");
            header = header with
            {
                PatientId = null,
                PatientIdIssuer = null,
                UniversalIssuer = null,
                PatientIdType = null,
            };
        }

        if (name == NameReading.Guessed)
            warnings.Add(
                "The patient's name is in no stated character set. It is read as Windows-1252, so its accents may be wrong."
            );
        if (name != NameReading.Unreadable)
            return header;

        warnings.Add("The patient's name cannot be read in the file's character set, and is left out.");
        return header with { PatientName = null };
    }

    /// <param name="name">As it was decoded.</param>
    /// <param name="isGuess">Whether that took Windows-1252 for want of a stated encoding that fits.</param>
    public static NameReading Judge(string name, bool isGuess)
    {
        bool isDamaged = name.Any(c => c == '\uFFFD' || (char.IsControl(c) && !char.IsWhiteSpace(c)));
        if (isDamaged)
            return NameReading.Unreadable;
        if (!isGuess)
            return NameReading.Sure;
        return LegacyText.IsWesternName(name) ? NameReading.Guessed : NameReading.Unreadable;
    }

    /// <summary>For a format that has no way to name its character set.</summary>
    public static NameReading Judge(ReadOnlySpan<byte> name) =>
        Judge(LegacyText.Decode(name), isGuess: !Utf8.IsValid(name));

    /// <summary>For text that <see cref="LegacyText.MarkingUtf8"/> may have decoded, before it is repaired.</summary>
    public static NameReading JudgeMarked(string name) =>
        Judge(LegacyText.Repair(name), isGuess: LegacyText.HasBadBytes(name));

    private static string? WhyNoId(string id, PersonName? name)
    {
        string lettersAndDigits = string.Concat(id.Where(char.IsLetterOrDigit));
        if (Placeholder().IsMatch(lettersAndDigits))
            return "a recorder's default or a placeholder";

        // Anonymisers put one number in both fields, so an id with a digit stands even if the name repeats it.
        string[] nameWords = Words($"{name?.Family} {name?.Given}");
        bool isName =
            !id.Any(char.IsDigit) && Words(id).All(word => nameWords.Contains(word, StringComparer.OrdinalIgnoreCase));
        return isName ? "a part of the patient's name" : null;
    }

    private static string[] Words(string text) => [.. Word().Matches(text).Select(match => match.Value)];

    [GeneratedRegex(@"\p{L}+")]
    private static partial Regex Word();

    // Nothing but punctuation, a number field that was never set, or what recorders and their users put for "nobody".
    [GeneratedRegex(
        """
            ^(?: | 0 | 0{3,} | X+ | DEFAULT.* | NA | NONE | NULL | NIL | EMPTY | UNDEFINED | UNSPECIFIED | NOTSET | UNSET
               | UNKNOWN | UNK | UNBEKANNT | INCONNU | DESCONOCIDO | ANON | ANONYM | ANONYMOUS | ANONYMI[SZ]ED | UNNAMED
               | TEST | DEMO | (?:NO|NEW|TEST|DEMO|UNKNOWN|ENTER)? (?:PATIENT|PAT|SUBJECT|DEVICE|USER)? (?:ID|NAME|CODE)? )$
            """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Placeholder();
}
