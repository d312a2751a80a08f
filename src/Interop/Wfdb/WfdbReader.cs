using Microsoft.Win32.SafeHandles;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>Where a signal file's bytes are.</summary>
internal sealed record SignalFile(SafeFileHandle File, long Offset, long Length);

/// <summary>Reads a WFDB record's header and signal files. The format names no patient, and annotations are never read.</summary>
internal static class WfdbReader
{
    public static (StudyHeader, Recording) Read(Source source) =>
        Read(WfdbHeader.Read(source.OpenStream()), source, name =>
            WfdbArchive.Beside(source.Path, name) is { } path && File.Exists(path) && source.Open(path) is var file
                ? new(file, 0, RandomAccess.GetLength(file))
                : null
        );

    /// <param name="find">A signal file by its name; null if there is none.</param>
    public static (StudyHeader, Recording) Read(WfdbHeader header, Source source, Func<string, SignalFile?> find)
    {
        source.IsOpenEnded = header.SampleCount == 0;
        List<string> labels = [];
        List<SampleBlock> blocks = [];
        foreach (
            WfdbSignal[] signals in header.Signals.GroupBy(signal => signal.FileName).Select(group => group.ToArray())
        )
        {
            List<Channel> channels = [];
            foreach ((int position, WfdbSignal signal) in signals.Index())
            {
                if (Units.Microvolts(signal.Unit) is not { } unit || LeadNames.IsOtherSignal(signal.Description))
                    continue;

                // Format 80 stores each value with 128 added.
                double baseline = signal.Baseline + (signal.Format == 80 ? 128 : 0);
                channels.Add(new(position, labels.Count, unit / signal.Gain, -baseline * unit / signal.Gain));
                labels.Add(LeadNames.FromLabel(signal.Description));
            }

            if (channels.Count == 0)
                continue;
            SignalFile file = find(signals[0].FileName)
                ?? throw new InvalidStudyException(
                    $"The WFDB header names a signal file for lead {labels[^1]} that is not beside it."
                );
            blocks.Add(Block(file, signals, channels, header.SampleCount));
        }

        return (
            new StudyHeader { Start = header.Start },
            RecordingBuilder.Build([new(labels, header.RateHz, 0, blocks)], source.Limits)
        );
    }

    private static SampleBlock Block(SignalFile file, WfdbSignal[] signals, List<Channel> channels, long announced)
    {
        if (signals.Any(signal => signal.Format != signals[0].Format))
            throw new InvalidStudyException("The WFDB header gives one signal file two formats.");
        SampleFormat format = signals[0].Format switch
        {
            16 => SampleFormat.Int16,
            24 => SampleFormat.Int24,
            32 => SampleFormat.Int32,
            80 => SampleFormat.UInt8,
            212 => SampleFormat.Packed12,
            int other => throw new InvalidStudyException(
                $"WFDB format {other} is not read; 16, 24, 32, 80 and 212 are."
            ),
        };
        long present = Math.Max(file.Length - signals[0].ByteOffset, 0) * 8 / format.Bits() / signals.Length;
        if (present < announced)
            throw new InvalidStudyException(
                $"The WFDB signal file is cut short: it has {present} of {announced} samples."
            );

        return new()
        {
            File = file.File,
            ByteOffset = file.Offset + signals[0].ByteOffset,
            Format = format,
            Width = signals.Length,
            SampleCount = announced > 0 ? announced : present,
            Channels = channels,
            Missing = format == SampleFormat.UInt8 ? 0 : -1 << (format.Bits() - 1),
        };
    }
}
