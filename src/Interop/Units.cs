using System.Globalization;

namespace TwaGateway.Interop;

/// <summary>Numbers and units as ECG files write them.</summary>
internal static class Units
{
    /// <summary>Microvolts in one of the unit; null if it is not a voltage.</summary>
    public static double? Microvolts(string? unit) =>
        unit?.Trim() switch
        {
            "nV" => 1e-3,
            "uV" or "uv" or "UV" or "\u00b5V" or "\u03bcV" or "\u00c2\u00b5V" => 1,
            "mV" or "mv" or "MV" => 1e3,
            "V" => 1e6,
            _ => null,
        };

    public static double? Seconds(string? unit) =>
        unit?.Trim() switch
        {
            "s" => 1,
            "ms" => 1e-3,
            "us" => 1e-6,
            _ => null,
        };

    /// <summary>A finite number with a decimal point, or a refusal that names the field.</summary>
    public static double Number(string? text, string field) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : throw new InvalidStudyException(
                string.IsNullOrWhiteSpace(text)
                    ? $"The {field} is missing."
                    : $"The {field} is not a number: '{Excerpt(text)}'."
            );

    /// <summary>The start of a value from the file, safe to put on one line of a message.</summary>
    public static string Excerpt(string? text) =>
        string.Concat((text ?? "").Take(64).Select(c => char.IsControl(c) ? '?' : c));
}
