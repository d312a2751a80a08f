using Microsoft.Win32.SafeHandles;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>Reads a WFDB record's header and signal files. The format names no patient, and annotations are never read.</summary>
internal static class WfdbReader
{
    public static (StudyHeader, Recording) Read(string headerPath, OpenFiles files)
    {
        WfdbHeader header = WfdbHeader.Read(headerPath);
        List<string> labels = [];
        List<SampleBlock> blocks = [];
        foreach (WfdbSignal[] signals in header.Signals.GroupBy(signal => signal.FileName).Select(group => group.ToArray()))
        {
            List<Channel> channels = [];
            foreach ((int position, WfdbSignal signal) in signals.Index())
            {
                if (Units.Microvolts(signal.Unit) is not { } unit)
                    continue;
                channels.Add(new(position, labels.Count, unit / signal.Gain, -signal.Baseline * unit / signal.Gain));
                labels.Add(LeadNames.FromLabel(signal.Description));
            }

            if (channels.Count > 0)
                blocks.Add(Block(OpenSignalFile(headerPath, signals[0].FileName, files), signals, channels, header.SampleCount));
        }

        return (new StudyHeader { Start = header.Start }, new FileRecording(LeadNames.Distinct(labels), header.RateHz, blocks));
    }

    private static SafeFileHandle OpenSignalFile(string headerPath, string name, OpenFiles files)
    {
        string path = Path.Combine(Path.GetDirectoryName(headerPath) ?? "", name);
        return name.AsSpan().IndexOfAny("/\\:\0") < 0 && File.Exists(path)
            ? files.Open(path)
            : throw new InvalidStudyException($"The WFDB signal file '{Units.Excerpt(name)}' is not beside its header.");
    }

    private static SampleBlock Block(SafeFileHandle file, WfdbSignal[] signals, List<Channel> channels, long announced)
    {
        if (signals.Any(signal => signal.Format != signals[0].Format))
            throw new InvalidStudyException("The WFDB header gives one signal file two formats.");
        SampleFormat format = signals[0].Format switch
        {
            16 => SampleFormat.Int16,
            212 => SampleFormat.Packed12,
            int other => throw new InvalidStudyException($"WFDB format {other} is not read; 16 and 212 are."),
        };
        long present = Math.Max(RandomAccess.GetLength(file) - signals[0].ByteOffset, 0) * 8 / format.Bits() / signals.Length;
        if (present < announced)
            throw new InvalidStudyException($"The WFDB signal file is cut short: it has {present} of {announced} samples.");

        return new()
        {
            File = file,
            ByteOffset = signals[0].ByteOffset,
            Format = format,
            Width = signals.Length,
            SampleCount = announced > 0 ? announced : present,
            Channels = channels,
            Missing = -1 << (format.Bits() - 1),
        };
    }
}
