using TwaGateway.Contracts;

namespace TwaGateway.Interop.Samples;

/// <summary>Leads that were recorded together: a multiplex group, a sequence set, a run of data records.</summary>
/// <param name="StartSeconds">From any instant that all parts share; null if the file does not say.</param>
/// <param name="Blocks">Their channels' leads count within <paramref name="Labels"/>.</param>
internal sealed record Part(
    IReadOnlyList<string> Labels,
    double RateHz,
    double? StartSeconds,
    IReadOnlyList<SampleBlock> Blocks
)
{
    public long SampleCount => Blocks.Select(block => block.SampleCount).DefaultIfEmpty().Max();
}

/// <summary>Lays a file's parts on one time line, and refuses what cannot be one ECG.</summary>
internal static class RecordingBuilder
{
    // No recorder steps by a volt, and a larger scale makes samples that overflow the filters.
    private const double LargestMicrovolts = 1e6;

    // Parts with more than this many times their own length between them are separate recordings.
    private const double LongestGaps = 10;

    private const int MostParts = 20_000;

    public static Recording Build(IReadOnlyList<Part> given, ReadLimits limits)
    {
        Part[] parts = [.. given.Where(part => part.Labels.Count > 0)];
        double rateHz = Check(parts, limits);
        double origin = parts.Min(part => part.StartSeconds) ?? 0,
            recorded = parts.Sum(part => (double)part.SampleCount);
        List<string> names = [];
        List<SampleBlock> blocks = [];
        Dictionary<int, long> ends = [];
        foreach (Part part in parts)
        {
            int[] leads = Array.ConvertAll(LeadNames.Distinct(part.Labels), name =>
                names.Contains(name) ? names.IndexOf(name) : Add(name)
            );

            // A part with no time follows on from its own leads, which puts other leads side by side.
            double start = part.StartSeconds is { } seconds
                ? Math.Round((seconds - origin) * rateHz)
                : leads.Max(ends.GetValueOrDefault);
            if (!(start <= (LongestGaps + 1) * recorded))
                throw new InvalidStudyException(
                    "The file's parts lie so far apart in time that they are separate recordings. Send each alone."
                );

            // A time that is rounded to the millisecond may be a sample off.
            long first =
                leads.Max(ends.GetValueOrDefault) is > 0 and var end
                && Math.Abs(start - end) <= Math.Max(rateHz / 1000, 1)
                    ? end
                    : (long)start;
            blocks.AddRange(
                part.Blocks.Select(block =>
                    block with
                    {
                        FirstSample = first,
                        Channels = [.. block.Channels.Select(channel => channel with { Lead = leads[channel.Lead] })],
                    }
                )
            );
            Array.ForEach(leads, lead => ends[lead] = Math.Max(ends.GetValueOrDefault(lead), first + part.SampleCount));
        }

        CheckChannels(names, blocks);
        return new FileRecording(names, rateHz, [.. blocks.OrderBy(block => block.SampleCount)]);

        int Add(string name)
        {
            names.Add(names.Count < limits.Leads ? name : throw TooManyLeads(limits));
            return names.Count - 1;
        }
    }

    private static InvalidStudyException TooManyLeads(ReadLimits limits) =>
        new($"The file has more leads than the limit of {limits.Leads}.");

    private static double Check(Part[] parts, ReadLimits limits)
    {
        if (parts.Length == 0)
            throw new InvalidStudyException(
                "The file has no ECG lead: none of its channels is an ECG in a unit of voltage."
            );
        if (parts.Any(part => part.Labels.Count > limits.Leads))
            throw TooManyLeads(limits);
        if (parts.Length > MostParts)
            throw new InvalidStudyException($"The recording is in more than {MostParts} parts.");
        if (parts.All(part => part.SampleCount == 0))
            throw new InvalidStudyException("The file has no samples.");
        double rateHz = parts[0].RateHz;
        if (!(rateHz >= 1 && rateHz <= limits.RateHz))
            throw new InvalidStudyException(
                FormattableString.Invariant(
                    $"The sampling rate, {rateHz} Hz, is not from 1 Hz to the limit of {limits.RateHz} Hz."
                )
            );
        return parts.All(part => Math.Abs(part.RateHz / rateHz - 1) < 1e-6)
            ? rateHz
            : throw new InvalidStudyException("The file's ECG leads or parts have different sampling rates.");
    }

    // A short piece within a longer strip of the same lead is usual in a resting ECG, and the strip wins. Any other overlap is two accounts of one time.
    private static void CheckChannels(List<string> names, List<SampleBlock> blocks)
    {
        foreach (
            IGrouping<int, (Channel Channel, SampleBlock Block)> lead in blocks
                .SelectMany(block => block.Channels.Select(channel => (channel, block)))
                .GroupBy(pair => pair.channel.Lead)
        )
        {
            SampleBlock? longest = null;
            foreach (
                (Channel channel, SampleBlock block) in lead.OrderBy(pair => pair.Block.FirstSample)
                    .ThenByDescending(pair => pair.Block.SampleCount)
            )
            {
                if (
                    channel.Gain == 0
                    || !(Math.Abs(channel.Gain) <= LargestMicrovolts)
                    || !(Math.Abs(channel.Offset) <= 1e3 * LargestMicrovolts)
                )
                    throw new InvalidStudyException(
                        $"The scale of lead {names[lead.Key]} is zero, or its scale or baseline is too large for an ECG."
                    );
                if (longest is null || block.FirstSample >= longest.EndSample)
                    longest = block;
                else if (block.EndSample > longest.EndSample || block.SampleCount == longest.SampleCount)
                    throw new InvalidStudyException(
                        $"The file has two recordings of lead {names[lead.Key]} for the same time."
                    );
            }
        }
    }
}
