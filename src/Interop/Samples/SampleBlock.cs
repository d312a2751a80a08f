using System.Buffers;
using System.Runtime.Intrinsics;
using Microsoft.Win32.SafeHandles;

namespace TwaGateway.Interop.Samples;

/// <summary>One ECG channel of a <see cref="SampleBlock"/>: microvolts = raw × gain + offset.</summary>
/// <param name="Position">Its place among the block's interleaved channels.</param>
/// <param name="Lead">Its index among the recording's leads.</param>
/// <param name="UnusedBits">High bits that are not part of the value.</param>
internal sealed record Channel(int Position, int Lead, double Gain, double Offset, int UnusedBits = 0);

/// <summary>A run of interleaved samples in a file, and where it lies in the recording.</summary>
internal sealed record SampleBlock
{
    // Small enough that the bytes and their decoded values stay in the cache.
    private const int ChunkValues = 1 << 14;

    public required SafeFileHandle File { get; init; }

    public required long ByteOffset { get; init; }

    public required SampleFormat Format { get; init; }

    /// <summary>Values in each frame, channels that are not ECG included.</summary>
    public required int Width { get; init; }

    /// <summary>Samples of each channel.</summary>
    public required long SampleCount { get; init; }

    /// <summary>How many samples each of <see cref="Channels"/> has in a frame, side by side from its position.</summary>
    public int SamplesPerFrame { get; init; } = 1;

    /// <summary>Frames in the file that come before the block's first sample.</summary>
    public long SkippedFrames { get; init; }

    public required IReadOnlyList<Channel> Channels { get; init; }

    public long FirstSample { get; init; }

    public long EndSample => FirstSample + SampleCount;

    /// <summary>The size of the words that are stored most significant byte first; zero if none are.</summary>
    public int BigEndianWordBytes { get; init; }

    /// <summary>For samples that lie in records with other data between: the frames in each, and the distance from one to the next.</summary>
    public (int Frames, long Bytes)? Records { get; init; }

    /// <summary>The raw value that stands for no sample.</summary>
    public int? Missing { get; init; }

    /// <summary>Writes this block's part of <paramref name="count"/> samples from <paramref name="first"/>, lead after lead.</summary>
    public void CopyTo(long first, int count, Span<float> microvolts)
    {
        long start = Math.Max(first - FirstSample, 0);
        long end = Math.Min(first + count - FirstSample, SampleCount);
        if (start >= end)
            return;

        int chunkFrames = Math.Max(ChunkValues / Width, 1);
        int capacity = chunkFrames * Width + Format.GroupSize();
        int[] values = ArrayPool<int>.Shared.Rent(capacity);
        byte[] bytes = ArrayPool<byte>.Shared.Rent(sizeof(int) * capacity);
        long endFrame = SkippedFrames + (end + SamplesPerFrame - 1) / SamplesPerFrame;
        for (long sample = start; sample < end; )
        {
            long frame = SkippedFrames + sample / SamplesPerFrame;
            int intoFrame = (int)(sample % SamplesPerFrame);
            Span<int> frames = ReadFrames(frame, (int)Math.Min(chunkFrames, endFrame - frame), bytes, values);
            int taken = (int)Math.Min(frames.Length / Width * SamplesPerFrame - intoFrame, end - sample);
            int place = (int)(FirstSample + sample - first);
            foreach (Channel channel in Channels)
            {
                Span<float> target = microvolts.Slice(channel.Lead * count + place, taken);
                if (SamplesPerFrame == 1)
                    Scale(channel, frames[channel.Position..], Width, target);
                else
                    ScaleRuns(channel, frames, intoFrame, target);
            }

            sample += taken;
        }

        ArrayPool<int>.Shared.Return(values);
        ArrayPool<byte>.Shared.Return(bytes);
    }

    /// <summary>This block without its channels: what two blocks have in common if they can be read as one.</summary>
    public SampleBlock Storage() => this with { Channels = Array.Empty<Channel>() };

    // Decodes frames, but none past the end of the record that the first is in.
    private Span<int> ReadFrames(long frame, int most, byte[] bytes, int[] values)
    {
        long recordFrames = Records?.Frames ?? long.MaxValue;
        (long record, long intoRecord) = Math.DivRem(frame, recordFrames);
        int frames = (int)Math.Min(most, recordFrames - intoRecord);

        // Reading starts and ends so that no packed group and no swapped word is cut in two.
        bool swapsBytePairs = BigEndianWordBytes == 2 && Format.Bits() == 8;
        int group = swapsBytePairs ? 2 : Format.GroupSize();
        long firstValue = intoRecord * Width;
        int early = (int)(firstValue % group);
        int length = early + frames * Width;
        int size = (int)Format.ByteCount(length);
        Span<byte> raw = bytes.AsSpan(0, swapsBytePairs ? size + size % 2 : size);

        ReadExactly(raw, ByteOffset + record * (Records?.Bytes ?? 0) + Format.ByteCount(firstValue - early));
        SampleFormats.Swap(raw, BigEndianWordBytes);
        Format.Decode(raw, values.AsSpan(0, length));
        return values.AsSpan(early..length);
    }

    // For a channel with a run of samples in each frame.
    private void ScaleRuns(Channel channel, ReadOnlySpan<int> frames, int intoFrame, Span<float> microvolts)
    {
        for (int at = channel.Position; !microvolts.IsEmpty; at += Width)
        {
            int length = Math.Min(SamplesPerFrame - intoFrame, microvolts.Length);
            Scale(channel, frames[(at + intoFrame)..], stride: 1, microvolts[..length]);
            microvolts = microvolts[length..];
            intoFrame = 0;
        }
    }

    private void Scale(Channel channel, ReadOnlySpan<int> values, int stride, Span<float> microvolts)
    {
        double gain = channel.Gain;
        double offset = channel.Offset;
        long missing = Missing ?? long.MaxValue;

        // Shifting up and back drops the unused bits and extends the sign. The mask undoes that for unsigned samples.
        int shift = channel.UnusedBits == 0 ? 0 : 32 - Format.Bits() + channel.UnusedBits;
        int mask = Format is SampleFormat.UInt8 or SampleFormat.UInt16 ? (int)(uint.MaxValue >> shift) : -1;
        Vector128<int> absent = Vector128.Create(Missing ?? int.MaxValue);
        int i = 0;

        // Four at a time, with the same result to the last bit as the loop below, since a study's id is made from it.
        // This path goes through a float, which holds 24 bits exactly but not 32.
        for (int at = 0; Format != SampleFormat.Int32 && i <= microvolts.Length - 4; i += 4, at += 4 * stride)
        {
            Vector128<int> raw = Vector128.Create(
                values[at],
                values[at + stride],
                values[at + 2 * stride],
                values[at + 3 * stride]
            );
            (Vector128<double> low, Vector128<double> high) = Vector128.Widen(
                Vector128.ConvertToSingle(raw << shift >> shift & Vector128.Create(mask))
            );
            Vector128<float> scaled = Vector128.Narrow(
                low * gain + Vector128.Create(offset),
                high * gain + Vector128.Create(offset)
            );
            Vector128
                .ConditionalSelect(Vector128.Equals(raw, absent).AsSingle(), Vector128.Create(float.NaN), scaled)
                .CopyTo(microvolts[i..]);
        }

        for (; i < microvolts.Length; i++)
        {
            int raw = values[i * stride];
            microvolts[i] = raw == missing ? float.NaN : (float)((raw << shift >> shift & mask) * gain + offset);
        }
    }

    private void ReadExactly(Span<byte> bytes, long offset)
    {
        while (!bytes.IsEmpty)
        {
            int read = RandomAccess.Read(File, bytes, offset);
            if (read == 0)
                throw new InvalidStudyException("The file is cut short: it ends within its samples.");
            bytes = bytes[read..];
            offset += read;
        }
    }
}
