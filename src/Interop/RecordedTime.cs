using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop;

/// <summary>A time as a recorder's clock gave it: perhaps only a date, and often with no zone.</summary>
public sealed partial record RecordedTime(DateTime Clock, bool HasTime, TimeSpan? Offset)
{
    /// <summary>Reads DICOM's DT and HL7's TS, <c>YYYYMMDD[HH[MM[SS[.F]]]][±ZZZZ]</c>. Anything else is null.</summary>
    public static RecordedTime? Parse(string? text)
    {
        Match match = Timestamp().Match(text?.Trim() ?? "");
        string digits = match.Groups["date"].Value + match.Groups["time"].Value.PadRight(6, '0');
        if (
            !match.Success
            || !DateTime.TryParseExact(
                digits,
                "yyyyMMddHHmmss",
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out DateTime clock
            )
        )
            return null;

        long ticks = long.Parse(match.Groups["fraction"].Value.PadRight(7, '0')[..7], CultureInfo.InvariantCulture);
        return new(clock.AddTicks(ticks), match.Groups["time"].Length > 0, ParseOffset(match.Groups["zone"].Value));
    }

    public static DateOnly? ParseDate(string? text) =>
        Parse(text) is { } time ? DateOnly.FromDateTime(time.Clock) : null;

    /// <summary>Reads <c>±HHMM</c>.</summary>
    public static TimeSpan? ParseOffset(string? text) =>
        text is [var sign and ('+' or '-'), .. var digits]
        && TimeSpan.TryParseExact(digits, "hhmm", CultureInfo.InvariantCulture, out TimeSpan size)
        && size.TotalHours <= 14
            ? sign == '-'
                ? -size
                : size
            : null;

    /// <summary>The instant, if the file or else the hospital's zone settles it. The server's own zone never does.</summary>
    public DateTimeOffset? Instant(TimeZoneInfo? hospitalZone) =>
        HasTime && Clock.Year is > 1 and < 9999 && (Offset ?? hospitalZone?.GetUtcOffset(Clock)) is { } offset
            ? new DateTimeOffset(Clock, offset)
            : null;

    internal double SecondsSince(RecordedTime other) =>
        (Clock - other.Clock - (Offset - other.Offset ?? TimeSpan.Zero)).TotalSeconds;

    public string ToDisplay() =>
        Clock.ToString(HasTime ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd", CultureInfo.InvariantCulture)
        + (
            Offset is not null ? $" {ToTimestamp()[^5..]}"
            : HasTime ? ", no time zone"
            : ""
        );

    /// <summary>The form that <see cref="Parse"/> reads.</summary>
    public string ToTimestamp() =>
        Clock.ToString(HasTime ? "yyyyMMddHHmmss" : "yyyyMMdd", CultureInfo.InvariantCulture)
        + (
            Offset is { } offset
                ? (offset < TimeSpan.Zero ? "-" : "+") + offset.ToString("hhmm", CultureInfo.InvariantCulture)
                : ""
        );

    [GeneratedRegex(@"^(?<date>[0-9]{8})(?<time>(?:[0-9]{2}){0,3})(?:\.(?<fraction>[0-9]+))?(?<zone>[+-][0-9]{4})?$")]
    private static partial Regex Timestamp();
}
