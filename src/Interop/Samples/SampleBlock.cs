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

    public required long SampleCount { get; init; }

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
        long start = Math.Max(first - FirstSample, 0),
            end = Math.Min(first + count - FirstSample, SampleCount);
        if (start >= end)
            return;

        int chunk = Math.Max(ChunkValues / Width, 1);
        int[] values = ArrayPool<int>.Shared.Rent(chunk * Width + 1);
        byte[] bytes = ArrayPool<byte>.Shared.Rent(4 * (chunk * Width + 1));
        (long recordFrames, long recordBytes) = (Records?.Frames ?? long.MaxValue, Records?.Bytes ?? 0);
        for (long frame = start, frames; frame < end; frame += frames)
        {
            // From an even value, and to a whole word, so that no packed pair and no swapped word is cut in two.
            (long record, long within) = Math.DivRem(frame, recordFrames);
            frames = Math.Min(Math.Min(chunk, end - frame), recordFrames - within);
            int skip = (int)(within * Width % 2),
                length = (int)frames * Width + skip,
                size = (int)Format.ByteCount(length);
            Span<byte> raw = bytes.AsSpan(0, BigEndianWordBytes == 2 ? size + size % 2 : size);
            ReadExactly(raw, ByteOffset + record * recordBytes + Format.ByteCount(within * Width - skip));
            SampleFormats.Swap(raw, BigEndianWordBytes);
            Format.Decode(raw, values.AsSpan(0, length));
            foreach (Channel channel in Channels)
                Scale(
                    channel,
                    values.AsSpan(skip + channel.Position),
                    microvolts.Slice(channel.Lead * count + (int)(FirstSample + frame - first), (int)frames)
                );
        }

        ArrayPool<int>.Shared.Return(values);
        ArrayPool<byte>.Shared.Return(bytes);
    }

    private void Scale(Channel channel, ReadOnlySpan<int> values, Span<float> microvolts)
    {
        (double gain, double offset, int width, long missing) = (
            channel.Gain,
            channel.Offset,
            Width,
            Missing ?? long.MaxValue
        );
        int shift = channel.UnusedBits == 0 ? 0 : 32 - Format.Bits() + channel.UnusedBits;
        int mask = Format is SampleFormat.UInt8 or SampleFormat.UInt16 ? (int)(uint.MaxValue >> shift) : -1;
        Vector128<int> absent = Vector128.Create(Missing ?? int.MaxValue);
        int i = 0;

        // The same arithmetic as below, to the last bit, since a study's identity is made from it. A float holds 24 bits exactly.
        for (int at = 0; Format != SampleFormat.Int32 && i <= microvolts.Length - 4; i += 4, at += 4 * width)
        {
            Vector128<int> raw = Vector128.Create(
                values[at],
                values[at + width],
                values[at + 2 * width],
                values[at + 3 * width]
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
            int raw = values[i * width];
            microvolts[i] = raw == missing ? float.NaN : (float)((raw << shift >> shift & mask) * gain + offset);
        }
    }

    private void ReadExactly(Span<byte> bytes, long offset)
    {
        for (int done = 0, read; done < bytes.Length; done += read)
        {
            read = RandomAccess.Read(File, bytes[done..], offset + done);
            if (read == 0)
                throw new InvalidStudyException("The file is cut short: it ends within its samples.");
        }
    }
}
