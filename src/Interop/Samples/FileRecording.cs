using TwaGateway.Contracts;

namespace TwaGateway.Interop.Samples;

/// <summary>A recording made of blocks of samples on disk. What no block covers is missing; where two do, the later one counts.</summary>
internal sealed class FileRecording : Recording
{
    private readonly SampleBlock[] blocks;
    private readonly bool hasGaps;

    public FileRecording(IReadOnlyList<string> leadNames, double rateHz, long sampleCount, SampleBlock[] blocks)
    {
        LeadNames = leadNames;
        RateHz = rateHz;
        SampleCount = sampleCount;
        this.blocks = blocks;
        hasGaps = blocks.Any(block => block.SampleCount != sampleCount);
    }

    public override IReadOnlyList<string> LeadNames { get; }

    public override double RateHz { get; }

    public override long SampleCount { get; }

    /// <summary>Whether both take the same leads from the same bytes by the same scales. No sample is read.</summary>
    public bool IsLaidOutAs(FileRecording other) =>
        LeadNames.SequenceEqual(other.LeadNames)
        && RateHz == other.RateHz
        && SampleCount == other.SampleCount
        && blocks.Length == other.blocks.Length
        && blocks.Zip(other.blocks).All(pair => AreAlike(pair.First, pair.Second));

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

    private static bool AreAlike(SampleBlock one, SampleBlock other) =>
        one.Storage() == other.Storage() && one.Channels.SequenceEqual(other.Channels);
}
