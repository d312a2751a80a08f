using System.Buffers;
using System.Runtime.InteropServices;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>
/// Settles samples that do not fit in Waveform Bits Stored. The bits above should only repeat the sign (PS3.3,
/// C.10.9.1.7). Some writers leave them zero or put flags there, and others understate the number of bits. The wrong
/// reading of either has jumps that the right one lacks, so the smoother reading is taken.
/// </summary>
internal static class StoredBits
{
    private const int ChunkSamples = 1 << 12;

    /// <summary>It reads all the samples of a part that has unused bits, and none of any other.</summary>
    public static Part Settle(Part part, List<string> warnings) =>
        part with
        {
            Blocks = [.. part.Blocks.Select(block => Settle(block, part.Names, warnings))],
        };

    private static SampleBlock Settle(SampleBlock block, IReadOnlyList<string> names, List<string> warnings)
    {
        if (block.Channels.All(channel => channel.UnusedBits == 0))
            return block;

        List<Channel> settled = [];
        List<string> readWhole = [];
        List<string> readCut = [];
        foreach ((Channel channel, Comparison comparison) in block.Channels.Zip(Compare(block)))
        {
            bool isWholeSmoother = comparison.Differ && comparison.WholeSteps < comparison.CutSteps;
            settled.Add(isWholeSmoother ? channel with { UnusedBits = 0 } : channel);
            if (isWholeSmoother)
                readWhole.Add($"'{names[channel.Lead]}'");
            else if (comparison.Differ)
                readCut.Add($"'{names[channel.Lead]}'");
        }

        if (readWhole.Count > 0)
            warnings.Add(
                $"Samples lie beyond Waveform Bits Stored, and all their bits are used: {string.Join(", ", readWhole)}."
            );
        if (readCut.Count > 0)
            warnings.Add(
                $"The bits above Waveform Bits Stored are not the sign, and are ignored: {string.Join(", ", readCut)}."
            );
        return block with { Channels = settled };
    }

    // Reads each channel twice over, unscaled: cut to the stored bits, and whole.
    private static Comparison[] Compare(SampleBlock block)
    {
        List<Channel> readings = [];
        foreach (Channel channel in block.Channels)
        {
            readings.Add(new(channel.Position, readings.Count, Gain: 1, Offset: 0, channel.UnusedBits));
            readings.Add(new(channel.Position, readings.Count, Gain: 1, Offset: 0));
        }

        SampleBlock both = block with { Channels = readings };
        Comparison[] comparisons = [.. block.Channels.Select(_ => new Comparison())];
        float[] values = ArrayPool<float>.Shared.Rent(ChunkSamples * readings.Count);
        for (long first = 0; first < block.SampleCount; first += ChunkSamples)
        {
            int count = (int)Math.Min(ChunkSamples, block.SampleCount - first);
            both.CopyTo(first, count, values);
            for (int i = 0; i < comparisons.Length; i++)
                comparisons[i].Add(values.AsSpan(2 * i * count, count), values.AsSpan((2 * i + 1) * count, count));
        }

        ArrayPool<float>.Shared.Return(values);
        return comparisons;
    }

    /// <summary>The sums of the steps from sample to sample, in the chunks where the two readings differ.</summary>
    private sealed class Comparison
    {
        public bool Differ { get; private set; }

        public double CutSteps { get; private set; }

        public double WholeSteps { get; private set; }

        public void Add(ReadOnlySpan<float> cut, ReadOnlySpan<float> whole)
        {
            if (MemoryMarshal.AsBytes(cut).SequenceEqual(MemoryMarshal.AsBytes(whole)))
                return;
            Differ = true;
            CutSteps += Steps(cut);
            WholeSteps += Steps(whole);
        }

        private static double Steps(ReadOnlySpan<float> values)
        {
            double sum = 0;
            for (int i = 1; i < values.Length; i++)
            {
                float step = Math.Abs(values[i] - values[i - 1]);
                if (!float.IsNaN(step))
                    sum += step;
            }

            return sum;
        }
    }
}
