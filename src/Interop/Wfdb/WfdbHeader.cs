using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop.Wfdb;

/// <summary>One signal line: physical value = (raw − baseline) / gain, in the unit.</summary>
internal sealed record WfdbSignal(
    string FileName,
    int Format,
    long ByteOffset,
    double Gain,
    double Baseline,
    string Unit,
    string Description
);

/// <summary>The text header of a single-segment WFDB record.</summary>
/// <param name="SampleCount">Zero when the header leaves it to the size of the signal files.</param>
internal sealed partial record WfdbHeader(
    double RateHz,
    long SampleCount,
    RecordedTime? Start,
    IReadOnlyList<WfdbSignal> Signals
)
{
    public const int LargestBytes = 1 << 20;

    // The format's own defaults.
    private const double DefaultRateHz = 250,
        DefaultGain = 200;

    public static bool Recognises(ReadOnlySpan<byte> start)
    {
        using StreamReader text = new(new MemoryStream(start.ToArray()), Encoding.UTF8);
        return Lines(text).FirstOrDefault() is not { } first
            ? start[0] == '#' && start.Length >= 4096
            : RecordLine().IsMatch(first);
    }

    /// <summary>Reads a stream and closes it.</summary>
    public static WfdbHeader Read(Stream stream)
    {
        using StreamReader text = new(stream);
        if (stream.Length > LargestBytes)
            throw new InvalidStudyException("The file is not an ECG: it starts like a WFDB header, but is over 1 MB.");

        string[] lines = [.. Lines(text)];
        if (lines.Length == 0 || !RecordLine().IsMatch(lines[0]))
            throw new InvalidStudyException(
                "The file is not an ECG: it starts like a WFDB header, but has no record line."
            );
        string[] fields = Fields(lines[0], 6);
        if (fields[0].Contains('/', StringComparison.Ordinal))
            throw new InvalidStudyException("Multi-segment WFDB records are not read. Name the header of one segment.");

        int signals = int.Parse(fields[1], CultureInfo.InvariantCulture);
        if (lines.Length - 1 < signals)
            throw new InvalidStudyException(
                $"The WFDB header is cut short: it announces {signals} signals and describes {lines.Length - 1}."
            );
        double rateHz = fields.Length > 2 ? Units.Number(fields[2].Split('/')[0], "sampling rate") : DefaultRateHz;
        long count = 0;
        if (
            fields.Length > 3
            && !(
                long.TryParse(fields[3], NumberStyles.None, CultureInfo.InvariantCulture, out count) && count < 1L << 40
            )
        )
            throw new InvalidStudyException($"The number of samples is not a count: '{Units.Excerpt(fields[3])}'.");
        return new(
            rateHz,
            count,
            fields.Length > 5 ? ParseStart(fields[4], fields[5]) : null,
            [.. lines.Skip(1).Take(signals).Select(ParseSignal)]
        );
    }

    private static IEnumerable<string> Lines(StreamReader text)
    {
        while (text.ReadLine()?.Trim().Trim('\x1a') is { } line)
        {
            if (line.Length > 0 && line[0] != '#')
                yield return line;
        }
    }

    private static string[] Fields(string line, int most) =>
        line.Split((char[]?)null, most, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    private static RecordedTime? ParseStart(string time, string date) =>
        DateTime.TryParseExact(
            $"{date} {time}",
            "d/M/yyyy H:m:s.FFFFFFF",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateTime clock
        )
            ? new(clock, HasTime: true, Offset: null)
            : null;

    private static WfdbSignal ParseSignal(string line, int index)
    {
        string[] fields = Fields(line, 9);
        Match format = FormatField().Match(fields.ElementAtOrDefault(1) ?? "");
        Match gain = GainField().Match(fields.ElementAtOrDefault(2) ?? "0");
        if (!format.Success || !gain.Success)
            throw new InvalidStudyException($"Signal {index + 1} of the WFDB header has no valid format and gain.");
        if (format.Groups["frame"].Value is not ("" or "1") || format.Groups["skew"].Value is not ("" or "0"))
            throw new InvalidStudyException(
                $"Signal {index + 1} of the WFDB record has a skew or several samples a frame, which are not read."
            );

        double size = Units.Number(gain.Groups["gain"].Value, $"gain of signal {index + 1}");
        string baseline = gain.Groups["baseline"].Success
            ? gain.Groups["baseline"].Value
            : fields.ElementAtOrDefault(4) ?? "0";
        return new(
            fields[0],
            int.Parse(format.Groups["format"].Value, CultureInfo.InvariantCulture),
            format.Groups["offset"].Success
                ? long.Parse(format.Groups["offset"].Value, CultureInfo.InvariantCulture)
                : 0,
            size == 0 ? DefaultGain : size,
            Units.Number(baseline, $"baseline of signal {index + 1}"),
            gain.Groups["unit"].Success ? gain.Groups["unit"].Value : "mV",
            fields.ElementAtOrDefault(8) ?? ""
        );
    }

    [GeneratedRegex(@"^[\w.-]+(/[0-9]+)?\s+[0-9]{1,4}(\s+[0-9].*)?$")]
    private static partial Regex RecordLine();

    [GeneratedRegex(@"^(?<format>[0-9]{1,3})(x(?<frame>[0-9]+))?(:(?<skew>[0-9]+))?(\+(?<offset>[0-9]{1,15}))?$")]
    private static partial Regex FormatField();

    [GeneratedRegex(@"^(?<gain>[^(/]+)(\((?<baseline>[^)]+)\))?(/(?<unit>.+))?$")]
    private static partial Regex GainField();
}
