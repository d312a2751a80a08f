using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Edf;

/// <summary>Reads whose an EDF file is, and when it began (EDF+ specification, 2.1.3).</summary>
internal static partial class EdfStudy
{
    // What EDF+ writes for a subfield that is not known.
    private const string NotKnown = "X";

    // Two-digit years run from 1985 to 2084.
    private const int FirstYear = 1985;

    public static (StudyHeader Header, NameReading Name) Read(EdfHeader header, Source source)
    {
        // EDF+ gives the code, sex, birth date and name. Any other text may hold an id only if it is one word.
        string[] words = header.PatientWords;
        bool hasSubfields = HasSubfields(words, header.IsPlus);
        string? Subfield(int place) =>
            hasSubfields && words.ElementAtOrDefault(place) is { } word and not NotKnown ? word : null;

        string? code = hasSubfields || words.Length == 1 ? words[0] : null;
        bool isId = code is not null && code.Any(char.IsAsciiDigit);
        if (!isId && words is [not NotKnown, ..])
            source.Warnings.Add(
                "The patient field holds a name, a default or free text in place of an id, so the file names no patient."
            );

        byte[] name = Encoding.Latin1.GetBytes(Subfield(3) ?? "");
        StudyHeader study = new()
        {
            PatientId = isId ? Identifiers.Ascii(code, "EDF") : null,
            BirthDate = Date(Subfield(2)),
            Sex = Sexes.Read(Subfield(1)),
            PatientName = PersonName.Of(LegacyText.Decode(name).Replace('_', ' '), null),
            Start = Start(header, source),
        };
        return (study, PatientCheck.Judge(name));
    }

    // Writers mark a file as EDF+ and put free text here, or use the subfields in plain EDF.
    private static bool HasSubfields(string[] words, bool isPlus)
    {
        bool hasSex = words.Length > 1 && Sex().IsMatch(words[1]);
        bool hasBirthDate = words.Length > 2 && (words[2] == NotKnown || Date(words[2]) is not null);
        return isPlus ? hasSex || hasBirthDate : hasSex && hasBirthDate;
    }

    private static DateOnly? Date(string? word) => Dates.Date(LegacyText.Repair(word ?? ""));

    // EDF+ repeats the date with its year in full, or says that it is not known.
    private static RecordedTime? Start(EdfHeader header, Source source)
    {
        string[] recording = header.IsPlus ? header.RecordingWords : [];
        if (recording is ["Startdate", NotKnown, ..])
            return null;

        string date = header.StartDate.Trim(' ', '\0');
        string time = header.StartTime.Trim(' ', '\0');
        RecordedTime? start = Dates.At(Date(recording.ElementAtOrDefault(1)) ?? ShortDate(date), time);
        if (start is not { HasTime: true } && (date + time).Length > 0)
            source.WarnOfStart($"{date} {time}");
        return start;
    }

    private static DateOnly? ShortDate(string text)
    {
        if (DayMonthYear().Match(text) is not { Success: true } match)
            return Dates.Date(text, DateOrder.DayFirst);

        int year = 1900 + int.Parse(match.Groups["year"].Value, CultureInfo.InvariantCulture);
        if (year < FirstYear)
            year += 100;
        return Dates.Date(
            FormattableString.Invariant($"{year}-{match.Groups["month"].Value}-{match.Groups["day"].Value}")
        );
    }

    // W is the German letter for female, and U and O are HL7's for unknown and other.
    [GeneratedRegex("^(?:[FMXWUO]|FEMALE|MALE)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Sex();

    [GeneratedRegex("^(?<day>[0-9]{1,2})[^0-9] ?(?<month>[0-9]{1,2})[^0-9](?<year>[0-9]{2})$")]
    private static partial Regex DayMonthYear();
}
