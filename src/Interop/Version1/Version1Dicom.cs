using TwaGateway.Interop.Dicom;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Version1;

/// <summary>How version 1.0 read DICOM.</summary>
internal static class Version1Dicom
{
    public static Version1Reading Of(DataSet set, MultiplexGroup[] rhythms)
    {
        MultiplexGroup[] groups = Prefer(Prefer(rhythms, HasEcgLead), group => !group.IsDerived);
        RecordedTime? start = RecordedTime.Parse(set.Text(Tag.AcquisitionDateTime))
            ?? RecordedTime.Parse(set.Text(Tag.ContentDate) + set.Text(Tag.ContentTime))
            ?? RecordedTime.Parse(set.Text(Tag.StudyDate) + set.Text(Tag.StudyTime));
        return new(CharacterSets.Decode(set, Tag.PatientId), start, [.. groups.SelectMany(Leads)], leads =>
            Arrange(groups, leads)
        );
    }

    private static MultiplexGroup[] Prefer(MultiplexGroup[] groups, Predicate<MultiplexGroup> wanted) =>
        Array.Exists(groups, wanted) ? Array.FindAll(groups, wanted) : groups;

    private static bool HasEcgLead(MultiplexGroup group) => group.Tracks.Any(track => IsEcgLead(group, track));

    private static bool IsEcgLead(MultiplexGroup group, Track track)
    {
        if (track.LeadNumber > 0)
            return true;
        string label = Label(group, track);
        bool isVoltage = Version1Labels.Voltage(track, label, Unit(group, track)) is not null;
        return isVoltage && (track.LeadNumber == 0 || Version1Labels.IsEcg(label));
    }

    private static IEnumerable<Lead> Leads(MultiplexGroup group)
    {
        bool declaresLeads = HasEcgLead(group);
        foreach (Track track in group.Tracks)
        {
            string label = Label(group, track);
            string? unit = Unit(group, track);
            bool isRead = declaresLeads
                ? IsEcgLead(group, track)
                : Version1Labels.Voltage(track, label, unit) is not null;
            if (!isRead)
                continue;

            // A coded lead with no voltage refused the file, as a scale of zero does.
            string name = LeadNames.FromNumber(track.LeadNumber ?? 0) ?? Version1Labels.Name(label);
            yield return new(track, name, Version1Labels.Microvolts(unit) ?? 0);
        }
    }

    private static Layout Arrange(MultiplexGroup[] groups, IReadOnlyList<Lead> leads)
    {
        List<Part> parts = [];
        foreach ((MultiplexGroup group, Lead[] own) in Lead.ByGroup(groups, group => group.Tracks, leads))
        {
            long announced = group.AnnouncedSamples;
            if (announced == 0 || announced > group.SampleCount())
                throw new InvalidStudyException("The DICOM waveform is cut short.");
            parts.Add(Part.Of(own, group.StartSeconds(), lead => lead.Samples() with { SampleCount = announced }));
        }

        return new(parts);
    }

    private static string Label(MultiplexGroup group, Track track)
    {
        DataSet channel = group.Definitions[track.Place];
        return channel.Text(Tag.ChannelLabel)
            ?? channel.FirstItem(Tag.ChannelSourceSequence)?.Text(Tag.CodeMeaning)
            ?? "";
    }

    private static string? Unit(MultiplexGroup group, Track track) =>
        group.Definitions[track.Place].FirstItem(Tag.ChannelSensitivityUnitsSequence)?.Text(Tag.CodeValue);
}
