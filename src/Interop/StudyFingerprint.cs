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
        int[] order = [.. Enumerable.Range(0, recording.LeadNames.Count).OrderBy(lead => recording.LeadNames[lead], StringComparer.Ordinal)];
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
        float[] block = new float[BlockSamples * order.Length];
        int[] steps = new int[BlockSamples];
        for (long first = 0; first < recording.SampleCount; first += BlockSamples)
        {
            int count = (int)Math.Min(BlockSamples, recording.SampleCount - first);
            recording.Read(first, block.AsSpan(0, count * order.Length));
            foreach (int lead in order)
            {
                // Steps of 1/64 µV absorb the rounding of a scale written in mV instead of µV.
                ReadOnlySpan<float> samples = block.AsSpan(lead * count, count);
                for (int i = 0; i < count; i++)
                    steps[i] = float.IsNaN(samples[i]) ? int.MinValue : (int)MathF.Round(samples[i] * 64);
                hash.AppendData(MemoryMarshal.AsBytes(steps.AsSpan(0, count)));
            }
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset().AsSpan(0, 16));
    }
}
