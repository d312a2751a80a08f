using TwaGateway.Contracts;

namespace TwaGateway.Interop.Samples;

/// <summary>Turns a recording into the 16-bit samples that the writers store.</summary>
internal static class Quantizer
{
    /// <summary>Spans ±16 mV.</summary>
    public const double StepMicrovolts = 0.5;

    public const short Missing = short.MinValue;

    /// <summary>The recording in order, a block at a time. Each block holds one lead after another.</summary>
    public static IEnumerable<short[]> Blocks(Recording recording)
    {
        const int BlockSamples = 1 << 16;
        for (long first = 0; first < recording.SampleCount; first += BlockSamples)
        {
            float[] microvolts = new float[
                Math.Min(BlockSamples, recording.SampleCount - first) * recording.LeadNames.Count
            ];
            recording.Read(first, microvolts);
            yield return Array.ConvertAll(microvolts, ToSteps);
        }
    }

    private static short ToSteps(float microvolts)
    {
        if (float.IsNaN(microvolts))
            return Missing;
        return (short)Math.Clamp(Math.Round(microvolts / StepMicrovolts), -short.MaxValue, short.MaxValue);
    }
}
