using System.Globalization;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop.Version1;

/// <summary>How version 1.0 read WFDB.</summary>
internal static class Version1Wfdb
{
    /// <summary>Null for a header that version 1.0 refused.</summary>
    public static Version1Reading? Of(WfdbHeader header, WfdbSegment segment)
    {
        if (header.Signals.Any(signal => signal.SamplesPerFrame != 1 || signal.Skew != 0))
            return null;

        List<Lead> leads = [];
        foreach (Track track in segment.Tracks)
        {
            WfdbSignal signal = header.Signals[track.Place];
            if (
                Version1Labels.Voltage(track, LegacyText.WithoutBadBytes(signal.Description), signal.Unit)
                is not { } lead
            )
                continue;
            if (signal.Format is not (16 or 24 or 32 or 80 or 212))
                return null;
            leads.Add(lead);
        }

        return new(PatientId: null, Start(header), leads, chosen =>
            new([Part.Of(chosen, 0, lead => Samples(header, segment, lead))])
        );
    }

    private static SampleBlock Samples(WfdbHeader header, WfdbSegment segment, Lead lead)
    {
        long present = segment.FramesPresent(lead.Track);
        if (present < header.Frames)
            throw new InvalidStudyException("The WFDB signal file is cut short.");
        return lead.Samples() with { SampleCount = header.Frames > 0 ? header.Frames : present };
    }

    private static RecordedTime? Start(WfdbHeader header)
    {
        string text = $"{header.StartDate} {header.StartTime}";
        bool isRead = DateTime.TryParseExact(
            text,
            "d/M/yyyy H:m:s.FFFFFFF",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateTime clock
        );
        return isRead ? new(clock, HasTime: true, Offset: null) : null;
    }
}
