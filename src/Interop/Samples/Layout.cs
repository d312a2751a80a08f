using TwaGateway.Interop.Leads;

namespace TwaGateway.Interop.Samples;

/// <summary>Where the chosen leads' samples lie in the file and in time.</summary>
internal sealed record Layout(IReadOnlyList<Part> Parts)
{
    /// <summary>The length from time zero, in a format that can begin or end with a gap.</summary>
    public double? Seconds { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Leads that were chosen, and have no place among the parts.</summary>
    public IReadOnlyList<LeftOutChannel> LeftOut { get; init; } = [];
}

/// <summary>Leads that were recorded together: a multiplex group, a sequence set, a segment, a run of data records.</summary>
/// <param name="StartSeconds">After the start that the header gives; null if the file does not say.</param>
/// <param name="Blocks">Their channels' leads count within <paramref name="Names"/>.</param>
internal sealed record Part(
    IReadOnlyList<string> Names,
    double RateHz,
    double? StartSeconds,
    IReadOnlyList<SampleBlock> Blocks
)
{
    public long SampleCount => Blocks.Select(block => block.SampleCount).DefaultIfEmpty().Max();

    /// <param name="leads">At least one.</param>
    /// <param name="samples">A lead's samples, where they are not all of its track's.</param>
    public static Part Of(IReadOnlyList<Lead> leads, double? startSeconds, Func<Lead, SampleBlock>? samples = null)
    {
        double rateHz = leads[0].Track.RateHz();
        if (leads.FirstOrDefault(lead => !lead.Track.RateHz().Equals(rateHz)) is { } other)
            throw RecordingBuilder.DifferentRates(leads[0].Name, rateHz, other.Name, other.Track.RateHz());

        // Channels that are interleaved share a block, so that their bytes are decoded once.
        IEnumerable<SampleBlock> blocks = leads
            .Select(samples ?? (lead => lead.Samples()))
            .Index()
            .GroupBy(single => single.Item.Storage(), single => single.Item.Channels[0] with { Lead = single.Index })
            .Select(channels => channels.Key with { Channels = [.. channels] });
        return new([.. leads.Select(lead => lead.Name)], rateHz, startSeconds, [.. blocks]);
    }

    /// <summary>For a format in which each lead has its own length.</summary>
    public IEnumerable<string> ShortLeadWarnings()
    {
        long longest = SampleCount;
        return Blocks
            .Where(block => block.SampleCount < longest)
            .SelectMany(
                block => block.Channels,
                (block, channel) =>
                    $"Lead {Names[channel.Lead]} has {block.SampleCount} of {longest} samples; the rest is missing."
            );
    }
}
