using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>The signals that share a file, in a format of WFDB's signal(5). The file is opened only if one is asked for.</summary>
/// <param name="announcedFrames">Zero if the header does not say.</param>
/// <param name="isSegment">A segment ends where its header says, since the next one starts there.</param>
internal sealed class SignalFile(WfdbSignal[] signals, long announcedFrames, bool isSegment, RecordFiles files)
{
    private const int Differences = 8;
    private const int BigEndian16 = 61;

    // Our own limit on the samples in a frame, which is decoded whole.
    private const int WidestFrame = 1 << 20;

    private readonly long width = signals.Sum(signal => (long)signal.SamplesPerFrame);
    private readonly long largestSkew = signals.Max(signal => signal.Skew);
    private readonly bool hasTwoFormats = signals.Any(signal => signal.Format != signals[0].Format);
    private StoredFile? sums;

    public string Name => Units.Excerpt(LegacyText.Repair(signals[0].FileName));

    /// <summary>The whole frames in the file.</summary>
    public long FramesPresent => Format.SampleCount(Data.Length) / Width;

    /// <summary>Whether the header gives another length than the file has, beyond what the format explains.</summary>
    public bool DisagreesWithHeader
    {
        get
        {
            // The last group of packed samples may be filled up, and a skewed signal may run on to its own end.
            long slack = (Format.GroupSize() - 1) / Width + largestSkew;
            return announcedFrames > 0 && (FramesPresent < announcedFrames || FramesPresent > announcedFrames + slack);
        }
    }

    /// <summary>The frames that are used.</summary>
    public long Frames
    {
        get
        {
            if (announcedFrames > 0 && !DisagreesWithHeader)
                return announcedFrames;
            return isSegment ? Math.Min(announcedFrames, FramesPresent) : FramesPresent;
        }
    }

    private StoredFile Data => files.Open(signals[0].FileName, "signal file").From(signals[0].ByteOffset);

    private int Width
    {
        get
        {
            if (width > WidestFrame)
                throw new InvalidStudyException(
                    $"A frame of the WFDB signal file '{Name}' has more than {WidestFrame} samples."
                );
            return (int)width;
        }
    }

    private SampleFormat Format =>
        signals[0].Format switch
        {
            _ when hasTwoFormats => throw new InvalidStudyException(
                $"The WFDB header gives the signal file '{Name}' two formats."
            ),
            Differences => SampleFormat.Int8,
            16 or BigEndian16 => SampleFormat.Int16,
            24 => SampleFormat.Int24,
            32 => SampleFormat.Int32,
            80 => SampleFormat.UInt8,
            160 => SampleFormat.UInt16,
            212 => SampleFormat.Packed12,
            310 => SampleFormat.Split10,
            311 => SampleFormat.Packed10,
            (508 or 516 or 524) and int flac => throw new InvalidStudyException(
                $"WFDB format {flac} is FLAC, which is not read. {ForeignFormats.FlacRemedy}"
            ),
            int other => throw new InvalidStudyException(
                $"WFDB format {other} is not read; 8, 16, 24, 32, 61, 80, 160, 212, 310 and 311 are."
            ),
        };

    /// <param name="index">Of the signal within this file.</param>
    public SampleBlock Samples(int index, double microvoltsPerUnit)
    {
        WfdbSignal signal = signals[index];
        SampleFormat format = Format;
        long frames = Math.Clamp(FramesPresent - signal.Skew, 0, Frames);

        // The unsigned formats store each value with half their range added. The lowest value stands for no sample.
        bool isUnsigned = format is SampleFormat.UInt8 or SampleFormat.UInt16;
        int lowestSigned = -1 << (format.Bits() - 1);
        int? missing = isUnsigned ? 0 : lowestSigned;
        double baseline = isUnsigned ? signal.Baseline - lowestSigned : signal.Baseline;
        StoredFile data = Data;
        if (signal.Format == Differences)
        {
            sums ??= files.AddUp(
                data,
                [.. signals.SelectMany((each, number) => Enumerable.Repeat(number, each.SamplesPerFrame))]
            );
            data = sums;
            format = SampleFormat.Int32;
            baseline -= signal.InitialValue;
            missing = null;
        }

        int position = signals.Take(index).Sum(earlier => earlier.SamplesPerFrame);
        return new()
        {
            File = data.File,
            ByteOffset = data.Offset,
            Format = format,
            BigEndianWordBytes = signal.Format == BigEndian16 ? sizeof(short) : 0,
            Width = Width,
            SamplesPerFrame = signal.SamplesPerFrame,
            SkippedFrames = signal.Skew,
            SampleCount = frames * signal.SamplesPerFrame,
            Channels = [new(position, 0, microvoltsPerUnit / signal.Gain, -baseline * microvoltsPerUnit / signal.Gain)],
            Missing = missing,
        };
    }
}
