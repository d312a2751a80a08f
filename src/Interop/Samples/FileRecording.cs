using TwaGateway.Contracts;

namespace TwaGateway.Interop.Samples;

/// <summary>A recording made of blocks of samples on disk. What no block covers is missing; where two do, the later one counts.</summary>
internal sealed class FileRecording : Recording
{
    private readonly SampleBlock[] blocks;
    private readonly bool hasGaps;

    public FileRecording(IReadOnlyList<string> leadNames, double rateHz, SampleBlock[] blocks)
    {
        (LeadNames, RateHz, this.blocks) = (leadNames, rateHz, blocks);
        SampleCount = blocks.Max(block => block.EndSample);
        hasGaps = blocks.Any(block => block.SampleCount != SampleCount);
    }

    public override IReadOnlyList<string> LeadNames { get; }

    public override double RateHz { get; }

    public override long SampleCount { get; }

    public override void Read(long first, Span<float> microvolts)
    {
        int count = microvolts.Length / LeadNames.Count;
        ArgumentOutOfRangeException.ThrowIfNegative(first);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(first + count, SampleCount);
        if (hasGaps)
            microvolts.Fill(float.NaN);
        foreach (SampleBlock block in blocks)
            block.CopyTo(first, count, microvolts);
    }
}
