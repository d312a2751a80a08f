using System.Globalization;
using TwaGateway.Interop.Edf;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Version1;

/// <summary>How version 1.0 read EDF.</summary>
internal static class Version1Edf
{
    // A record continued a run only if its onset was this near to the run's end.
    private const double OnsetToleranceSeconds = 1e-4;

    public static Version1Reading Of(EdfHeader header, EdfRecords records, IReadOnlyList<Track> tracks)
    {
        List<Lead> voltages = [];
        List<Lead> calledEcg = [];
        foreach (Track track in tracks)
        {
            EdfSignal signal = header.Signals[track.Place];
            if (Version1Labels.Voltage(track, signal.Label, signal.Unit) is not { } lead)
                continue;
            voltages.Add(lead);
            if (Version1Labels.IsEcg(signal.Label))
                calledEcg.Add(lead);
        }

        return new(PatientId(header), Start(header), calledEcg.Count > 0 ? calledEcg : voltages, leads =>
            Arrange(header, records, leads)
        );
    }

    private static Layout Arrange(EdfHeader header, EdfRecords records, IReadOnlyList<Lead> leads)
    {
        if (header.Records > records.Count)
            throw new InvalidStudyException("The EDF file is cut short.");

        long count = header.Records < 0 ? records.Count : header.Records;
        return records.Arrange(leads, count, (run, _, onset) =>
            Math.Abs(run.Seconds + run.Count * header.RecordSeconds - onset.Seconds) < OnsetToleranceSeconds
        );
    }

    private static string? PatientId(EdfHeader header)
    {
        string[] words = header.PatientWords;
        bool hasPlusForm = words is [_, "F" or "M" or "X", var born, ..] && (born == "X" || Date(born) is not null);
        bool startsWithId = header.IsPlus || hasPlusForm || words.Length == 1;
        return startsWithId && words is [not "X" and var id, ..] ? id : null;
    }

    private static RecordedTime? Start(EdfHeader header)
    {
        string[] recording = header.IsPlus ? header.RecordingWords : [];
        if (recording is ["Startdate", "X", ..])
            return null;

        string date = header.StartDate;
        string time = header.StartTime;
        string century = string.CompareOrdinal(date[6..], "85") >= 0 ? "19" : "20";
        string day = Date(recording.ElementAtOrDefault(1))?.ToString("yyyyMMdd", CultureInfo.InvariantCulture)
            ?? century + date[6..] + date[3..5] + date[..2];
        return RecordedTime.Parse(day + time[..2] + time[3..5] + time[6..]);
    }

    private static DateOnly? Date(string? text) =>
        DateOnly.TryParseExact(
            text,
            "dd-MMM-yyyy",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateOnly date
        )
            ? date
            : null;
}
