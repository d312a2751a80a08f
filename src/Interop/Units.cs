using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop;

/// <summary>Numbers and units as ECG files write them.</summary>
internal static partial class Units
{
    // Our choice: enough to recognise a value by, and short enough for one line of a message.
    private const int LongestExcerpt = 64;

    private static readonly string[] MicroPrefixes =
    [
        "u",
        "mc",
        "micro",
        "mikro",
        "мк",
        // The micro sign, the Greek letter, and the capital that both become in upper case.
        "\u00B5",
        "\u03BC",
        "\u039C",
        // What Windows-1252 makes of those in UTF-8; in the DOS and the Greek code pages; and in Shift JIS, GBK,
        // EUC-KR and Big5.
        "\u00C2\u00B5",
        "\u00CE\u00BC",
        "\u00E6",
        "\u00EC",
        "\u0192\u00CA",
        "\u00A6\u00CC",
        "\u00A5\u00EC",
        "\u00A3g",
        // A character that an earlier conversion lost. No other prefix lies outside ASCII.
        "\uFFFD",
    ];

    /// <summary>Microvolts in one of the unit; null if it is not a voltage.</summary>
    public static double? Microvolts(string? unit)
    {
        Match match = Voltage().Match(unit?.Trim() ?? "");
        if (!match.Success)
            return null;

        string prefix = match.Groups["prefix"].Value;
        if (MicroPrefixes.Contains(prefix, StringComparer.OrdinalIgnoreCase))
            return 1;

        // Writers that use capitals only put MV for millivolts. No recorder means megavolts.
        return prefix.ToUpperInvariant() switch
        {
            "N" or "NANO" => 1e-3,
            "M" or "MILLI" or "М" => 1e3,
            "" => 1e6,
            _ => null,
        };
    }

    public static double? Seconds(string? unit) =>
        unit?.Trim() switch
        {
            "s" => 1,
            "ms" => 1e-3,
            [.. var prefix, 's'] when MicroPrefixes.Contains(prefix) => 1e-6,
            _ => null,
        };

    /// <summary>A finite number with a decimal point or a decimal comma, or a refusal that names the field.</summary>
    public static double Number(string? text, string field)
    {
        if (string.IsNullOrWhiteSpace(text))
            throw new InvalidStudyException($"The {field} is missing.");

        string withPoint = text.Replace(',', '.');
        if (
            !double.TryParse(withPoint, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            || !double.IsFinite(value)
        )
            throw new InvalidStudyException($"The {field} is not a number: '{Excerpt(text)}'.");
        return value;
    }

    /// <summary>The same, for a field whose values run into thousands, where "1,000" has two readings.</summary>
    public static double LargeNumber(string? text, string field)
    {
        if (text is not null && CommaBeforeThreeDigits().IsMatch(text))
            throw new InvalidStudyException(
                $"The {field}, '{Excerpt(text.Trim())}', may have a decimal comma or a thousands separator. Write it without a comma."
            );
        return Number(text, field);
    }

    /// <summary>The start of a value from the file, safe to put on one line of a message.</summary>
    public static string Excerpt(string? text) =>
        string.Concat((text ?? "").Take(LongestExcerpt).Select(c => char.IsControl(c) ? '?' : c));

    // The last letter is the Cyrillic symbol for the volt.
    [GeneratedRegex(
        @"^\[?(?<prefix>\S*?) ?(?:volts?|v|в)\]?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Voltage();

    [GeneratedRegex(@"^\s*[+-]?[1-9][0-9]{0,2},[0-9]{3}\s*$")]
    private static partial Regex CommaBeforeThreeDigits();
}
