using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Version1;

namespace TwaGateway.Interop.Wfdb;

/// <summary>Reads a WFDB record of one or many segments. The format names no patient, and annotations are never read.</summary>
internal static class WfdbReader
{
    public const string HeaderSuffix = ".hea";

    /// <summary>Our own limit, since each segment keeps its files open.</summary>
    public const int MostSegments = 2000;

    // Our own limit on the signals of all segments together.
    private const int MostSignals = 50_000;

    /// <summary>Reads a header, and the files beside it.</summary>
    public static Contents Read(Source source) =>
        Read(WfdbHeader.Read(new(source.File, 0, source.Length)), source, FilesBeside(source));

    private static RecordFiles FilesBeside(Source source) => new(source, name =>
        {
            if (WfdbArchive.Beside(source.Path, name) is not { } path || !File.Exists(path))
                return null;
            SafeFileHandle file = source.Open(path);
            return new(file, 0, RandomAccess.GetLength(file));
        });

    public static Contents Read(WfdbHeader header, Source source, RecordFiles files)
    {
        bool hasSegments = header.Segments.Count > 0;
        WfdbSegment[] segments = hasSegments
            ? ReadSegments(header, source, files)
            : [new(header, 0, isSegment: false, files)];
        return new(
            "wfdb",
            new() { Start = Start(header, source) },
            [.. segments.SelectMany(segment => segment.Tracks)],
            Arrange
        )
        {
            Version1 = hasSegments ? null : Version1Wfdb.Of(header, segments[0]),
        };

        Layout Arrange(IReadOnlyList<Lead> leads)
        {
            List<string> warnings = [];
            Part[] parts =
            [
                .. Lead.ByGroup(segments, segment => segment.Tracks, leads)
                    .Select(pair => pair.Group.Arrange(pair.Leads, source, warnings)),
            ];
            if (!hasSegments)
                return new(parts) { Warnings = warnings };

            // Segments can name one file again and again, so the limit on a study's size holds for their sum.
            double bytes = parts
                .SelectMany(part => part.Blocks)
                .Sum(block => (double)block.Format.ByteCount(block.SampleCount) * block.Channels.Count);
            if (bytes > source.Limits.Bytes)
                throw source.TooLarge();
            return new(parts)
            {
                Warnings = warnings,
                Seconds = header.Segments.Sum(line => line.Frames) / header.FrameRateHz,
            };
        }
    }

    // A time without a date is usual, since dates are taken out of public records. The format's own "none" is 0/0/0.
    private static RecordedTime? Start(WfdbHeader header, Source source)
    {
        if (header.StartDate is null || header.StartDate.All(c => c is '0' or '/'))
            return null;

        RecordedTime? start = Dates.At(Dates.Date(header.StartDate, DateOrder.DayFirst), header.StartTime);
        if (start is not { HasTime: true })
            source.WarnOfStart($"{header.StartTime} {header.StartDate}");
        return start;
    }

    private static WfdbSegment[] ReadSegments(WfdbHeader record, Source source, RecordFiles files)
    {
        if (record.Segments.Count > MostSegments)
            throw new InvalidStudyException($"The WFDB record has more than {MostSegments} segments.");

        List<WfdbSegment> segments = [];
        long frames = 0;
        int signals = 0;
        foreach (SegmentLine line in record.Segments)
        {
            // A segment of no length only lists the signals that the others may have.
            if (!line.IsGap && line.Frames > 0)
            {
                WfdbHeader header = ReadSegment(line, record, files);
                signals += header.Signals.Count;
                if (signals > MostSignals)
                    throw new InvalidStudyException(
                        $"The WFDB record's segments have more than {MostSignals} signals."
                    );
                segments.Add(new(header, frames / record.FrameRateHz, isSegment: true, files));
            }

            frames += line.Frames;
        }

        if (record.Frames > 0 && record.Frames != frames)
            source.WarnOfLength("WFDB header", record.Frames, frames, "samples");
        return [.. segments];
    }

    private static WfdbHeader ReadSegment(SegmentLine line, WfdbHeader record, RecordFiles files)
    {
        WfdbHeader header = WfdbHeader.Read(files.Open(line.Name + HeaderSuffix, "segment header"));
        string name = Units.Excerpt(LegacyText.Repair(line.Name));
        if (header.Segments.Count > 0)
            throw new InvalidStudyException(
                $"The WFDB segment '{name}' has segments of its own, which the format does not allow."
            );
        if (header.FrameRateHz != record.FrameRateHz)
            throw new InvalidStudyException($"The WFDB segment '{name}' has another sampling rate than its record.");

        // The record's list gives each segment its place in time, so its length outranks the segment's own.
        return header with
        {
            Frames = line.Frames,
        };
    }
}
