using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>Chooses between the original and the derived multiplex groups that hold ECG leads, and lays them out.</summary>
internal static class RhythmGroups
{
    // Our choices. An averaged beat lasts about 1.2 s, and needs no mention when it is passed over.
    private const double LongestBeatSeconds = 2;

    // A derived copy of the same rhythm may be a little longer than its original, as filters pad it.
    private const double ClearlyLonger = 1.1;

    // The analysis needs this rate, so a slower derived group is no gain.
    private const double LowestDerivedRateHz = 100;

    public static Layout Arrange(IReadOnlyList<MultiplexGroup> groups, IReadOnlyList<Lead> leads)
    {
        GroupLeads[] all =
        [
            .. Lead.ByGroup(groups, group => group.Tracks, leads)
                .Select(pair => new GroupLeads(pair.Group, pair.Leads)),
        ];
        GroupLeads[] original = Array.FindAll(all, entry => !entry.Group.IsDerived);
        GroupLeads[] derived = Array.FindAll(all, entry => entry.Group.IsDerived);
        double derivedSeconds = Seconds(derived, LowestDerivedRateHz);
        bool isLongDerived = derivedSeconds > LongestBeatSeconds;
        bool usesDerived =
            original.Length == 0 || (isLongDerived && derivedSeconds > ClearlyLonger * Seconds(original, 0));

        List<string> warnings = [];
        Part[] parts = Array.ConvertAll(usesDerived ? derived : original, entry => Read(entry, warnings));
        IEnumerable<LeftOutChannel> leftOut = [];
        if (usesDerived)
            leftOut = Name(original, "in an original group that is shorter than the derived one");
        else if (Seconds(derived, 0) > LongestBeatSeconds)
            leftOut = Name(derived, "in a derived group beside the original one");
        return new(parts) { Warnings = warnings, LeftOut = [.. leftOut] };
    }

    private static IEnumerable<LeftOutChannel> Name(GroupLeads[] groups, string reason) =>
        groups.SelectMany(entry => entry.Leads).Select(lead => new LeftOutChannel(lead.Track.Title, reason));

    private static Part Read(GroupLeads entry, List<string> warnings)
    {
        MultiplexGroup group = entry.Group;
        Part part = Part.Of(entry.Leads, group.StartSeconds());
        if (part.SampleCount != group.AnnouncedSamples)
            warnings.Add(
                Source.LengthWarning(
                    $"DICOM multiplex group {group.Number}",
                    group.AnnouncedSamples,
                    part.SampleCount,
                    "samples a channel"
                )
            );
        return StoredBits.Settle(part, warnings);
    }

    // How long the longest lead lasts, in the groups that have at least the given rate.
    private static double Seconds(GroupLeads[] groups, double lowestRateHz) =>
        groups
            .SelectMany(entry => entry.Leads, (entry, lead) => (lead.Name, lead.Track.Place, entry.Group))
            .GroupBy(channel => (channel.Name, channel.Place), channel => Seconds(channel.Group, lowestRateHz))
            .Select(lead => lead.Sum())
            .DefaultIfEmpty()
            .Max();

    // A damaged group has no length here. It refuses the file only if it is then used.
    private static double Seconds(MultiplexGroup group, double lowestRateHz)
    {
        try
        {
            return group.RateHz() >= Math.Max(lowestRateHz, 1) ? group.SampleCount() / group.RateHz() : 0;
        }
        catch (InvalidStudyException)
        {
            return 0;
        }
    }

    private sealed record GroupLeads(MultiplexGroup Group, Lead[] Leads);
}
