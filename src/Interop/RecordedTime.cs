using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop;

/// <summary>A time as a recorder's clock gave it: perhaps only a date, and often with no zone.</summary>
public sealed partial record RecordedTime(DateTime Clock, bool HasTime, TimeSpan? Offset)
{
    // No time zone is further from UTC.
    private const int LargestOffsetHours = 14;

    // A tick is the seventh decimal of a second.
    private const int TickDigits = 7;

    /// <summary>Reads DICOM's DT and HL7's TS, <c>YYYYMMDD[HH[MM[SS[.F]]]][±ZZZZ]</c>. Anything else is null.</summary>
    public static RecordedTime? Parse(string? text)
    {
        Match match = Timestamp().Match(text?.Trim() ?? "");
        if (!match.Success)
            return null;

        string digits = match.Groups["date"].Value + match.Groups["time"].Value.PadRight("HHmmss".Length, '0');
        if (
            !DateTime.TryParseExact(
                digits,
                "yyyyMMddHHmmss",
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out DateTime clock
            )
        )
            return null;

        string fraction = match.Groups["fraction"].Value.PadRight(TickDigits, '0')[..TickDigits];
        long ticks = long.Parse(fraction, CultureInfo.InvariantCulture);
        return new(clock.AddTicks(ticks), match.Groups["time"].Length > 0, ParseOffset(match.Groups["zone"].Value));
    }

    /// <summary>Reads the same, or a date in another spelling that has only one reading, such as <c>1951-05-02</c>.</summary>
    public static DateOnly? ParseDate(string? text) =>
        Dates.Timestamp(text) is { } time ? DateOnly.FromDateTime(time.Clock) : null;

    /// <summary>Reads <c>±HHMM</c>.</summary>
    public static TimeSpan? ParseOffset(string? text)
    {
        if (text is not [var sign and ('+' or '-'), .. var digits])
            return null;
        if (!TimeSpan.TryParseExact(digits, "hhmm", CultureInfo.InvariantCulture, out TimeSpan size))
            return null;
        if (size.TotalHours > LargestOffsetHours)
            return null;
        return sign == '-' ? -size : size;
    }

    /// <summary>The instant, if the file or else the hospital's zone settles it. The server's own zone never does.</summary>
    public DateTimeOffset? Instant(TimeZoneInfo? hospitalZone)
    {
        // In the calendar's first and last year, an offset could lead out of it.
        if (!HasTime || Clock.Year is 1 or 9999)
            return null;
        TimeSpan? offset = Offset ?? hospitalZone?.GetUtcOffset(Clock);
        return offset is null ? null : new DateTimeOffset(Clock, offset.Value);
    }

    internal double SecondsSince(RecordedTime other)
    {
        // The zones count only if both times have one.
        TimeSpan betweenZones = (Offset - other.Offset) ?? TimeSpan.Zero;
        return (Clock - other.Clock - betweenZones).TotalSeconds;
    }

    /// <summary>A later time. A date alone stays as it is, and so does a time that would leave the calendar.</summary>
    internal RecordedTime After(double seconds)
    {
        double sinceYearOne = (Clock - DateTime.MinValue).TotalSeconds + seconds;
        bool isInCalendar = sinceYearOne > 1 && sinceYearOne < (DateTime.MaxValue - DateTime.MinValue).TotalSeconds - 1;
        return HasTime && isInCalendar ? this with { Clock = Clock.AddSeconds(seconds) } : this;
    }

    public string ToDisplay()
    {
        string clock = Clock.ToString(HasTime ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd", CultureInfo.InvariantCulture);
        if (Offset is not null)
            return $"{clock} {Zone()}";
        return HasTime ? $"{clock}, no time zone" : clock;
    }

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public string ToTimestamp() =>
        Clock.ToString(HasTime ? "yyyyMMddHHmmss" : "yyyyMMdd", CultureInfo.InvariantCulture) + Zone();

    private string Zone()
    {
        if (Offset is not { } offset)
            return "";
        string sign = offset < TimeSpan.Zero ? "-" : "+";
        return sign + offset.ToString("hhmm", CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"^(?<date>[0-9]{8})(?<time>(?:[0-9]{2}){0,3})(?:\.(?<fraction>[0-9]+))?(?<zone>[+-][0-9]{4})?$")]
    private static partial Regex Timestamp();
}
