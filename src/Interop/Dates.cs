using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop;

/// <summary>How a format reads a date such as 03/05/2024.</summary>
internal enum DateOrder
{
    /// <summary>It has no such form, so only a date with one possible reading is read.</summary>
    Unknown,
    DayFirst,
    MonthFirst,
}

/// <summary>Dates and times in the spellings that writers use in place of their format's own. Null where there is doubt.</summary>
internal static partial class Dates
{
    private const int MonthsInYear = 12;

    // How the months' names start in English, German, French, Spanish, Italian, Portuguese and Dutch.
    private static readonly string[][] MonthNames =
    [
        ["JAN", "JÄN", "ENE", "GEN"],
        ["FEB", "FEV", "FÉV"],
        ["MAR", "MÄR", "MRZ", "MRT", "MAA"],
        ["APR", "AVR", "ABR"],
        ["MAY", "MAI", "MAG", "MEI"],
        ["JUN", "JUIN", "GIU"],
        ["JUL", "JUIL", "LUG"],
        ["AUG", "AOU", "AOÛ", "AGO"],
        ["SEP", "SET"],
        ["OCT", "OKT", "OTT", "OUT"],
        ["NOV"],
        ["DEC", "DEZ", "DÉC", "DIC"],
    ];

    /// <summary>A date with a year of four digits.</summary>
    public static DateOnly? Date(string? text, DateOrder order = DateOrder.Unknown)
    {
        text = text?.Trim() ?? "";
        if (YearFirst().Match(text) is { Success: true } iso)
            return Valid(Number(iso, "year"), Month(iso.Groups["month"].Value), Number(iso, "day"));
        if (YearLast().Match(text) is not { Success: true } match)
            return null;

        int year = Number(match, "year");
        string first = match.Groups["first"].Value;
        string second = match.Groups["second"].Value;
        DateOnly? dayFirst = Valid(year, Month(second), Day(first));
        DateOnly? monthFirst = Valid(year, Month(first), Day(second));
        if (dayFirst is null || monthFirst is null || dayFirst == monthFirst)
            return dayFirst ?? monthFirst;

        // Those who write dots put the day first.
        if (order == DateOrder.DayFirst || text.Contains('.'))
            return dayFirst;
        return order == DateOrder.MonthFirst ? monthFirst : null;
    }

    /// <summary>A date and a time of day that are given apart. A time that cannot be read leaves the date alone.</summary>
    public static RecordedTime? At(DateOnly? date, string? time)
    {
        if (date is not { } day)
            return null;
        if (TimeOfDay(time) is not { } sinceMidnight)
            return new(day.ToDateTime(TimeOnly.MinValue), HasTime: false, Offset: null);
        return new(day.ToDateTime(sinceMidnight), HasTime: true, Offset: null);
    }

    /// <summary>The form of DICOM and HL7, or a date with separators that a time and a zone may follow.</summary>
    public static RecordedTime? Timestamp(string? text)
    {
        if (RecordedTime.Parse(text) is { } standard)
            return standard;
        if (DateTimeAndZone().Match(text?.Trim() ?? "") is not { Success: true } match)
            return null;
        if (At(Date(match.Groups["date"].Value), match.Groups["time"].Value) is not { } time)
            return null;

        string zone = match.Groups["zone"].Value.Replace("Z", "+0000").Replace(":", "");
        return time with { Offset = RecordedTime.ParseOffset(zone.PadRight("+HHMM".Length, '0')) };
    }

    private static TimeOnly? TimeOfDay(string? text)
    {
        if (Clock().Match(text?.Trim() ?? "") is not { Success: true } match)
            return null;

        int hour = Number(match, "hour");
        if (match.Groups["half"].Success)
            hour = hour % 12 + (match.Groups["half"].Value is "P" or "p" ? 12 : 0);
        int minute = Number(match, "minute");
        int second = Number(match, "second");
        if (hour > 23 || minute > 59 || second > 59)
            return null;

        decimal fraction = decimal.Parse($"0.{match.Groups["fraction"].Value}0", CultureInfo.InvariantCulture);
        return new TimeOnly(hour, minute, second).Add(new TimeSpan((long)(fraction * TimeSpan.TicksPerSecond)));
    }

    private static DateOnly? Valid(int year, int month, int day)
    {
        bool exists =
            year >= 1 && month is >= 1 and <= MonthsInYear && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return exists ? new(year, month, day) : null;
    }

    // Day, Month and Number give zero for text that is none.
    private static int Day(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int day) ? day : 0;

    private static int Month(string text)
    {
        if (int.TryParse(text, CultureInfo.InvariantCulture, out int month))
            return month;
        return 1
            + Array.FindIndex(MonthNames, names =>
                names.Any(name => text.StartsWith(name, StringComparison.OrdinalIgnoreCase))
            );
    }

    private static int Number(Match match, string group) => Day(match.Groups[group].Value);

    [GeneratedRegex(
        @"^(?<year>[0-9]{4})(?:[-./](?<month>[0-9]{1,2}|\p{L}{3,10})[-./](?<day>[0-9]{1,2})|(?<month>[0-9]{2})(?<day>[0-9]{2}))$"
    )]
    private static partial Regex YearFirst();

    [GeneratedRegex(
        @"^(?<first>[0-9]{1,2}|\p{L}{3,10})[-./ ]+(?<second>[0-9]{1,2}|\p{L}{3,10})[-./, ]+(?<year>[0-9]{4})$"
    )]
    private static partial Regex YearLast();

    [GeneratedRegex(
        """
            ^(?: (?<hour>[0-9]{1,2}) [-:.] \ ? (?<minute>[0-9]{1,2}) (?: [-:.] \ ? (?<second>[0-9]{1,2}) )?
               | (?<hour>[0-9]{2}) (?<minute>[0-9]{2}) (?<second>[0-9]{2})? )
             (?: [.,] (?<fraction>[0-9]{0,12}) )?
             (?: \s? (?<half>[AaPp]) [Mm] )?$
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Clock();

    [GeneratedRegex(
        """
            ^(?<date>.{8,24}?)
             (?: [T\ ] (?<time> (?: [0-9]{6} | [0-9]{1,2}: ) [0-9:.,]{0,22} (?: \ ?[AP]M )? )
                 \ ? (?<zone> Z | [+-][0-9]{2} (?: :?[0-9]{2} )? )? )?$
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex DateTimeAndZone();
}
