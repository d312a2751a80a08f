using TwaGateway.Contracts;

namespace TwaGateway.Interop.Samples;

/// <summary>A recording made of blocks of samples on disk, side by side or one after another. What no block covers is missing.</summary>
internal sealed class FileRecording : Recording
{
    public const int MostLeads = 64;

    // A scale above this makes samples that overflow the filters; no recorder steps by a volt.
    private const double LargestMicrovolts = 1e6;

    private readonly IReadOnlyList<SampleBlock> blocks;
    private readonly bool hasGaps;

    public FileRecording(IReadOnlyList<string> leadNames, double rateHz, IReadOnlyList<SampleBlock> blocks)
    {
        if (leadNames.Count == 0)
            throw new InvalidStudyException("The file has no ECG lead: none of its channels is a voltage.");
        if (leadNames.Count > MostLeads)
            throw new InvalidStudyException($"The file has {leadNames.Count} leads; at most {MostLeads} are read.");
        if (rateHz is not (>= 1 and <= 100_000))
            throw new InvalidStudyException(FormattableString.Invariant($"The sampling rate, {rateHz} Hz, is not that of an ECG."));
        foreach (Channel channel in blocks.SelectMany(block => block.Channels))
        {
            if (channel.Gain == 0 || !(Math.Abs(channel.Gain) <= LargestMicrovolts) || !(Math.Abs(channel.Offset) <= 1e3 * LargestMicrovolts))
                throw new InvalidStudyException($"The scale of lead {leadNames[channel.Lead]} is zero, or its scale or baseline is too large for an ECG.");
        }

        (LeadNames, RateHz, this.blocks) = (leadNames, rateHz, blocks);
        SampleCount = blocks.Max(block => block.FirstSample + block.SampleCount);
        if (SampleCount == 0)
            throw new InvalidStudyException("The file has no samples.");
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
