using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Aecg;

/// <summary>When an aECG began, and when each of its sequence sets did.</summary>
internal sealed class AecgTimeline
{
    // Where the document gives its own time, the most exact first.
    private static readonly string[] DocumentTimes = ["effectiveTime/low", "effectiveTime/center", "effectiveTime"];

    private readonly SequenceSet[] sets;
    private readonly Dictionary<SequenceSet, double?> startSeconds = [];

    public AecgTimeline(AecgNode document, SequenceSet[] sets, Func<string?, RecordedTime?> parse)
    {
        this.sets = sets;
        (RecordedTime? Time, double SecondsAfter)[] starts = Array.ConvertAll(sets, set => set.Start(parse));
        RecordedTime? earliest = starts
            .Select(start => start.Time)
            .OfType<RecordedTime>()
            .MinBy(time => time.Clock.Ticks - (time.Offset?.Ticks ?? 0));
        foreach ((SequenceSet set, (RecordedTime? time, double secondsAfter)) in sets.Zip(starts))
        {
            if (time is not null)
                startSeconds[set] = time.SecondsSince(earliest!) + secondsAfter;
            else
                startSeconds[set] = secondsAfter == 0 ? null : secondsAfter;
        }

        Start = earliest
            ?? DocumentTimes
                .Select(path => parse(document.First(path)?.Value))
                .FirstOrDefault(time => time is not null);
    }

    public RecordedTime? Start { get; }

    public Layout Arrange(IReadOnlyList<Lead> leads)
    {
        Part[] parts =
        [
            .. Lead.ByGroup(sets, set => set.Tracks, leads)
                .Select(pair => Part.Of(pair.Leads, startSeconds[pair.Group])),
        ];
        return new(parts) { Warnings = [.. parts.SelectMany(part => part.ShortLeadWarnings())] };
    }
}
