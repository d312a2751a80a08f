using System.Globalization;
using System.Text.RegularExpressions;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>One line of a multi-segment header.</summary>
internal sealed record SegmentLine(string Name, long Frames)
{
    public bool IsGap => Name == WfdbSignal.Nothing;
}

/// <summary>
/// The text header of a WFDB record, as WFDB's header(5) describes it. It lists either signals or segments.
/// Its text keeps the marks of <see cref="LegacyText.MarkingUtf8"/>.
/// </summary>
internal sealed partial record WfdbHeader
{
    /// <summary>Our own limit, which holds thousands of signals or segments.</summary>
    public const int LargestBytes = 1 << 20;

    // The format's own default.
    private const double DefaultRateHz = 250;

    // Our own limit: over 30 years at 1000 Hz.
    private const long MostFrames = 1L << 40;

    // The record line: name, number of signals, frame rate, number of frames, time and date.
    private const int RecordFields = 6;

    // DOS ends a text file with this.
    private const char EndOfText = '\x1a';

    /// <summary>Frames a second. A frame usually holds one sample of each signal.</summary>
    public required double FrameRateHz { get; init; }

    /// <summary>Zero when the header leaves it to the size of the signal files.</summary>
    public required long Frames { get; init; }

    public required string? StartTime { get; init; }

    public required string? StartDate { get; init; }

    public IReadOnlyList<WfdbSignal> Signals { get; init; } = [];

    public IReadOnlyList<SegmentLine> Segments { get; init; } = [];

    public static bool Recognises(ReadOnlySpan<byte> start)
    {
        // The last line of a longer file may be cut off here.
        bool isWholeFile = start.Length < Source.StartBytes;
        string[] lines = Lines(start);
        if (lines.Length == 0)
            return start[0] == '#' && !isWholeFile;
        if (!RecordLine().IsMatch(lines[0]))
            return false;

        bool hasSecondLine = lines.Length > (isWholeFile ? 1 : 2);
        return !hasSecondLine || (NameAndNumber().IsMatch(lines[1]) && !AreRowsOfTable(lines[0], lines[1]));
    }

    public static WfdbHeader Read(StoredFile file)
    {
        if (file.Length > LargestBytes)
            throw new InvalidStudyException("The file is not an ECG: it starts like a WFDB header, but is over 1 MB.");

        string[] lines = Lines(file.Read(LargestBytes));
        Match record = RecordLine().Match(lines.FirstOrDefault() ?? "");
        if (!record.Success)
            throw new InvalidStudyException(
                "The file is not an ECG: it starts like a WFDB header, but has no record line."
            );

        string[] fields = Fields(lines[0], RecordFields);
        WfdbHeader header = new()
        {
            FrameRateHz =
                fields.Length > 2 ? Units.LargeNumber(fields[2].Split('/')[0], "sampling rate") : DefaultRateHz,
            Frames = fields.Length > 3 ? Count(fields[3], "number of samples") : 0,
            StartTime = fields.ElementAtOrDefault(4),
            StartDate = fields.ElementAtOrDefault(5),
        };
        if (record.Groups["segments"] is { Success: true } segments)
            return header with { Segments = [.. Announced(lines, segments.Value, "segments").Select(ParseSegment)] };
        return header with { Signals = [.. Announced(lines, fields[1], "signals").Select(WfdbSignal.Parse)] };
    }

    public static string[] Fields(string line, int most) =>
        line.Split((char[]?)null, most, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    public static long Count(string text, string field)
    {
        if (
            !long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long count)
            || count >= MostFrames
        )
            throw new InvalidStudyException($"The {field} is not a count: '{Units.Excerpt(text)}'.");
        return count;
    }

    private static string[] Lines(ReadOnlySpan<byte> bytes)
    {
        string text = (Encodings.Wide(bytes) ?? LegacyText.MarkingUtf8).GetString(bytes).TrimStart('\uFEFF');
        IEnumerable<string> lines = text.Split('\r', '\n').Select(line => line.Trim().Trim(EndOfText));
        return [.. lines.Where(line => line.Length > 0 && line[0] != '#')];
    }

    // Samples that are written as text can pass for a record line and a signal line.
    private static bool AreRowsOfTable(string first, string second) =>
        OnlyNumbers().IsMatch(first)
        && OnlyNumbers().IsMatch(second)
        && Fields(first, int.MaxValue).Length == Fields(second, int.MaxValue).Length;

    private static IEnumerable<string> Announced(string[] lines, string count, string things)
    {
        long announced = Count(count, $"number of {things}");
        if (lines.Length - 1 < announced)
            throw new InvalidStudyException(
                $"The WFDB header is cut short: it announces {announced} {things} and describes {lines.Length - 1}."
            );
        return lines.Skip(1).Take((int)announced);
    }

    private static SegmentLine ParseSegment(string line)
    {
        string[] fields = Fields(line, 3);
        return new(
            fields[0],
            Count(fields.ElementAtOrDefault(1) ?? "", $"length of the segment '{Units.Excerpt(fields[0])}'")
        );
    }

    // The name may have kept the folder in which it was written, and bytes that are not UTF-8.
    [GeneratedRegex(@"^(?:\S*[/\\])??[\w.\uFFFD\uF700-\uF7FF-]+(?:/(?<segments>[0-9]+))?\s+[0-9]{1,4}(?:\s+[0-9].*)?$")]
    private static partial Regex RecordLine();

    [GeneratedRegex(@"^\S+\s+[0-9]")]
    private static partial Regex NameAndNumber();

    [GeneratedRegex(@"^[0-9\s.,+-]+$")]
    private static partial Regex OnlyNumbers();
}
