using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using TwaGateway.Contracts;

namespace TwaGateway.Interop;

/// <summary>
/// A study's identity: whose it is, when it began and its samples. UIDs, encoding, file format and lead order play no
/// part, since writers reuse UIDs and a PACS re-encodes what it forwards. Identifiers in charts are made from it, so
/// the definition never changes.
/// </summary>
public static class StudyFingerprint
{
    private const int BlockSamples = 1 << 14;

    public static string Of(StudyHeader header, Recording recording)
    {
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        int[] order =
        [
            .. Enumerable
                .Range(0, recording.LeadNames.Count)
                .OrderBy(lead => recording.LeadNames[lead], StringComparer.Ordinal),
        ];
        using MemoryStream fields = new();
        using (BinaryWriter writer = new(fields, Encoding.UTF8))
        {
            writer.Write(header.PatientId ?? "");
            writer.Write((header.Start?.Clock.Ticks ?? 0) / TimeSpan.TicksPerSecond);
            writer.Write((long)Math.Round(recording.RateHz * 100));
            writer.Write(recording.SampleCount);
            foreach (int lead in order)
                writer.Write(recording.LeadNames[lead]);
        }

        hash.AppendData(fields.ToArray());

        // Rented, since a new array of this size for each study would make the service collect its whole heap.
        float[] block = ArrayPool<float>.Shared.Rent(BlockSamples * order.Length);
        int[] steps = new int[BlockSamples];
        for (long first = 0; first < recording.SampleCount; first += BlockSamples)
        {
            int count = (int)Math.Min(BlockSamples, recording.SampleCount - first);
            recording.Read(first, block.AsSpan(0, count * order.Length));
            foreach (int lead in order)
            {
                Quantise(block.AsSpan(lead * count, count), steps);
                hash.AppendData(MemoryMarshal.AsBytes(steps.AsSpan(0, count)));
            }
        }

        ArrayPool<float>.Shared.Return(block);
        return Convert.ToHexStringLower(hash.GetHashAndReset().AsSpan(0, 16));
    }

    // Steps of 1/64 µV absorb the rounding of a scale written in mV instead of µV.
    internal static void Quantise(ReadOnlySpan<float> samples, Span<int> steps)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= samples.Length; i += Vector<float>.Count)
        {
            Vector<float> some = new(samples[i..]);
            Vector
                .ConditionalSelect(
                    Vector.Equals(some, some),
                    Vector.ConvertToInt32(Vector.Round(some * 64)),
                    new(int.MinValue)
                )
                .CopyTo(steps[i..]);
        }

        for (; i < samples.Length; i++)
            steps[i] = float.IsNaN(samples[i]) ? int.MinValue : (int)MathF.Round(samples[i] * 64);
    }
}
