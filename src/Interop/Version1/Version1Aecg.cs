using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Leads;

namespace TwaGateway.Interop.Version1;

/// <summary>How version 1.0 read aECG.</summary>
internal static class Version1Aecg
{
    public static Version1Reading Of(AecgNode document, SequenceSet[] sets, string? patientId)
    {
        List<Lead> leads = [];
        foreach ((Track track, AecgNode sequence) in sets.SelectMany(set => set.Tracks.Zip(set.Sequences)))
        {
            string code = LegacyText.WithoutBadBytes(sequence.First("code")?.Code ?? "");
            if (Version1Labels.Voltage(track, code, sequence.First("value/scale")?.Unit) is { } lead)
                leads.Add(lead);
        }

        AecgTimeline timeline = new(document, sets, RecordedTime.Parse);
        return new(patientId, timeline.Start, leads, timeline.Arrange);
    }
}
