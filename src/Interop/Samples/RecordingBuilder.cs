namespace TwaGateway.Interop.Samples;

/// <summary>Lays a file's parts on one time line, and refuses what cannot be one ECG.</summary>
internal sealed class RecordingBuilder
{
    // The limits here are our own. No recorder steps by a volt, and a larger scale makes samples that overflow the filters.
    private const double LargestGainMicrovolts = 1e6;
    private const double LargestOffsetMicrovolts = 1e9;

    // Parts with more than this many times their own length between them are separate recordings.
    private const double LongestGaps = 10;

    private const int MostParts = 20_000;

    // Rates that differ by less than this share differ only in how they were rounded.
    private const double RateTolerance = 1e-6;

    private readonly List<string> names = [];
    private readonly List<SampleBlock> blocks = [];

    // For each lead, the sample after the last one placed so far.
    private readonly List<long> ends = [];

    private readonly ReadLimits limits;
    private readonly double rateHz;
    private readonly double latestStart;

    private RecordingBuilder(IReadOnlyList<Part> parts, ReadLimits limits)
    {
        this.limits = limits;
        rateHz = parts[0].RateHz;
        latestStart = (LongestGaps + 1) * parts.Sum(part => (double)part.SampleCount);
    }

    /// <returns>The recording, and the time of its first sample after the start that the header gives.</returns>
    public static (FileRecording Recording, double StartSeconds) Build(Layout layout, ReadLimits limits)
    {
        IReadOnlyList<Part> parts = layout.Parts;
        CheckParts(parts, limits);

        double origin = layout.Seconds is null ? parts.Min(part => part.StartSeconds) ?? 0 : 0;
        RecordingBuilder builder = new(parts, limits);
        foreach (Part part in parts)
            builder.Place(part, part.StartSeconds - origin);

        bool allAreTimed = parts.All(part => part.StartSeconds is not null);
        return (builder.Finish(layout.Seconds ?? 0), allAreTimed ? origin : 0);
    }

    public static InvalidStudyException DifferentRates(string one, double oneHz, string other, double otherHz) =>
        new(
            FormattableString.Invariant(
                $"The file's ECG leads have different sampling rates: '{one}' has {oneHz} Hz and '{other}' has {otherHz} Hz."
            )
        );

    private static InvalidStudyException TooManyLeads(ReadLimits limits) =>
        new($"The file has more leads than the limit of {limits.Leads}.");

    private static void CheckParts(IReadOnlyList<Part> parts, ReadLimits limits)
    {
        if (parts.Any(part => part.Names.Count > limits.Leads))
            throw TooManyLeads(limits);
        if (parts.Count > MostParts)
            throw new InvalidStudyException($"The recording is in more than {MostParts} parts.");
        if (parts.All(part => part.SampleCount == 0))
            throw new InvalidStudyException("The file has no samples.");

        // The conditions are written so that a rate of NaN fails them.
        double rateHz = parts[0].RateHz;
        bool isInRange = rateHz >= 1 && rateHz <= limits.RateHz;
        if (!isInRange)
            throw new InvalidStudyException(
                FormattableString.Invariant(
                    $"The sampling rate, {rateHz} Hz, is not from 1 Hz to the limit of {limits.RateHz} Hz."
                )
            );
        foreach (Part part in parts)
        {
            bool isSameRate = Math.Abs(part.RateHz / rateHz - 1) < RateTolerance;
            if (!isSameRate)
                throw DifferentRates(parts[0].Names[0], rateHz, part.Names[0], part.RateHz);
        }
    }

    private static void CheckScale(string lead, Channel channel)
    {
        bool isSound =
            channel.Gain != 0
            && Math.Abs(channel.Gain) <= LargestGainMicrovolts
            && Math.Abs(channel.Offset) <= LargestOffsetMicrovolts;
        if (!isSound)
            throw new InvalidStudyException(
                $"The scale of lead {lead} is zero, or its scale or baseline is too large for an ECG."
            );
    }

    // A short piece within a longer strip of the same lead is usual in a resting ECG, and the strip wins.
    // Any other overlap is two accounts of one time.
    private static void CheckOverlaps(string lead, IEnumerable<SampleBlock> blocks)
    {
        SampleBlock? strip = null;
        foreach (
            SampleBlock block in blocks.OrderBy(block => block.FirstSample).ThenByDescending(block => block.SampleCount)
        )
        {
            if (strip is null || block.FirstSample >= strip.EndSample)
            {
                strip = block;
                continue;
            }

            bool isPieceOfStrip = block.EndSample <= strip.EndSample && block.SampleCount < strip.SampleCount;
            if (!isPieceOfStrip)
                throw new InvalidStudyException($"The file has two recordings of lead {lead} for the same time.");
        }
    }

    private void Place(Part part, double? seconds)
    {
        int[] leads = Array.ConvertAll(LeadNames.Distinct(part.Names), IndexOf);
        long first = FirstSample(seconds, previousEnd: leads.Max(lead => ends[lead]));
        foreach (SampleBlock block in part.Blocks)
        {
            Channel[] channels = [.. block.Channels.Select(channel => channel with { Lead = leads[channel.Lead] })];
            blocks.Add(block with { FirstSample = first, Channels = channels });
        }

        foreach (int lead in leads)
            ends[lead] = Math.Max(ends[lead], first + part.SampleCount);
    }

    private long FirstSample(double? seconds, long previousEnd)
    {
        // A part with no time follows on from its own leads, which puts other leads side by side.
        if (seconds is null)
            return previousEnd;

        // A time that is rounded to the millisecond may be a millisecond or a sample off.
        long start = SampleAt(seconds.Value);
        bool followsOn = previousEnd > 0 && Math.Abs(start - previousEnd) <= Math.Max(rateHz / 1000, 1);
        return followsOn ? previousEnd : start;
    }

    private long SampleAt(double seconds)
    {
        double sample = Math.Round(seconds * rateHz);
        bool isNearEnough = sample <= latestStart;
        if (!isNearEnough)
            throw new InvalidStudyException(
                "The file's parts lie so far apart in time that they are separate recordings. Send each alone."
            );
        return (long)sample;
    }

    private int IndexOf(string name)
    {
        if (names.Contains(name))
            return names.IndexOf(name);
        if (names.Count >= limits.Leads)
            throw TooManyLeads(limits);
        names.Add(name);
        ends.Add(0);
        return names.Count - 1;
    }

    private FileRecording Finish(double leastSeconds)
    {
        List<SampleBlock>[] blocksOfLead = [.. names.Select(_ => new List<SampleBlock>())];
        foreach (SampleBlock block in blocks)
        {
            foreach (Channel channel in block.Channels)
            {
                CheckScale(names[channel.Lead], channel);
                blocksOfLead[channel.Lead].Add(block);
            }
        }

        for (int lead = 0; lead < names.Count; lead++)
            CheckOverlaps(names[lead], blocksOfLead[lead]);

        // Shortest first, so that a strip is copied over the pieces within it.
        long sampleCount = Math.Max(ends.Max(), SampleAt(leastSeconds));
        return new(names, rateHz, sampleCount, [.. blocks.OrderBy(block => block.SampleCount)]);
    }
}
