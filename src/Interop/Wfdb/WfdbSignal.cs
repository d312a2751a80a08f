using System.Globalization;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop.Wfdb;

/// <summary>
/// One signal line of a WFDB header: physical value = (raw − baseline) / gain, in the unit. The numbers of the scale
/// stay text until they are needed, so that a fault in another signal's does not refuse the ECG.
/// </summary>
internal sealed partial record WfdbSignal
{
    /// <summary>The name of a signal file or a segment that does not exist.</summary>
    public const string Nothing = "~";

    // The format's own defaults.
    private const double DefaultGain = 200;
    private const string DefaultUnit = "mV";

    // File name, format, gain, resolution, zero, initial value, checksum, block size and description.
    private const int FieldCount = 9;

    public required string FileName { get; init; }

    public required int Format { get; init; }

    public required int SamplesPerFrame { get; init; }

    /// <summary>The frames that come before this signal's first sample.</summary>
    public required long Skew { get; init; }

    public required long ByteOffset { get; init; }

    public required string Unit { get; init; }

    public required string Description { get; init; }

    /// <summary>A gain of zero, or none, marks the signal as uncalibrated, and the format says what to assume.</summary>
    public bool HasAssumedGain =>
        double.TryParse(GainText.Replace(',', '.'), CultureInfo.InvariantCulture, out double gain) && gain == 0;

    public double Gain => HasAssumedGain ? DefaultGain : Units.LargeNumber(GainText, $"gain of {Title}");

    public double Baseline => Units.LargeNumber(BaselineText, $"baseline of {Title}");

    /// <summary>The value that the first difference of format 8 is added to.</summary>
    public double InitialValue => Units.LargeNumber(InitialText, $"initial value of {Title}");

    private string Title { get; init; } = "";

    private string GainText { get; init; } = "";

    private string BaselineText { get; init; } = "";

    private string InitialText { get; init; } = "";

    public static WfdbSignal Parse(string line, int index)
    {
        string[] fields = WfdbHeader.Fields(line, FieldCount);
        string description = fields.ElementAtOrDefault(8) ?? "";
        string title =
            description.Length > 0
                ? $"the signal '{Units.Excerpt(LegacyText.Repair(description))}'"
                : $"signal {index + 1}";
        Match format = FormatField().Match(fields.ElementAtOrDefault(1) ?? "");
        if (!format.Success)
            throw new InvalidStudyException(
                $"The WFDB header gives {title} no valid format: '{Units.Excerpt(fields.ElementAtOrDefault(1))}'."
            );

        Match gain = GainField().Match(fields.ElementAtOrDefault(2) ?? "0");
        string zero = fields.ElementAtOrDefault(4) ?? "0";
        return new()
        {
            FileName = fields[0],
            Format = (int)Number(format, "format"),
            SamplesPerFrame = (int)Math.Max(Number(format, "frame"), 1),
            Skew = Number(format, "skew"),
            ByteOffset = Number(format, "offset"),
            Unit = gain.Groups["unit"].Success ? gain.Groups["unit"].Value : DefaultUnit,
            Description = description,
            Title = title,
            GainText = gain.Groups["gain"].Value,
            BaselineText = gain.Groups["baseline"].Success ? gain.Groups["baseline"].Value : zero,
            InitialText = fields.ElementAtOrDefault(5) ?? zero,
        };
    }

    private static long Number(Match match, string group) =>
        match.Groups[group].Success ? long.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        @"^(?<format>[0-9]{1,3})(x(?<frame>[0-9]{1,7}))?(:(?<skew>[0-9]{1,9}))?(\+(?<offset>[0-9]{1,15}))?$"
    )]
    private static partial Regex FormatField();

    // It matches any text. What is neither a baseline nor a unit stays in the gain, and is refused as no number.
    [GeneratedRegex(@"^(?<gain>.*?)(\((?<baseline>[^)]+)\))?(/(?<unit>.+))?$")]
    private static partial Regex GainField();
}
