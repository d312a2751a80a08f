using System.Globalization;
using System.Xml;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Muse;

/// <summary>
/// Reads the rhythm strip of a GE MUSE resting ECG. Only the recorded leads are in the file: III, aVR, aVL and aVF
/// follow from I and II, and are not made up here.
/// </summary>
internal static class MuseReader
{
    public const string RootElement = "RestingECG";

    public static Contents Read(XmlReader xml, Source source)
    {
        MuseDocument document = new(xml, source);
        MuseElement[] rhythms = [.. document.Waveforms.Where(waveform => Is(waveform["WaveformType"], "Rhythm"))];
        if (rhythms.Length == 0)
            throw new InvalidStudyException(
                "The GE MUSE XML has no rhythm waveform. Export the study with its waveforms."
            );
        if (rhythms.Length > 1)
            throw new InvalidStudyException("The MUSE XML has more than one rhythm waveform.");

        MuseElement rhythm = rhythms[0];
        MuseElement patient = document.Patient;
        string family = patient["PatientLastName"] ?? "";
        string given = patient["PatientFirstName"] ?? "";
        StudyHeader header = new()
        {
            PatientId = Identifiers.Decoded(patient["PatientID"], "MUSE patient id"),
            PatientName = PersonName.Of(LegacyText.Repair(family), LegacyText.Repair(given)),
            BirthDate = Dates.Date(patient["DateofBirth"], DateOrder.MonthFirst),
            Sex = Sexes.Read(patient["Gender"]),
            Start = Start(document.Test, source),
        };
        Track[] tracks = [.. rhythm.Leads.Select((lead, place) => Track(document, rhythm, lead, place))];
        return new("muse", header, tracks, leads => Arrange(rhythm, leads))
        {
            Name = PatientCheck.JudgeMarked($"{family} {given}"),
        };
    }

    private static bool Is(string? text, string word) => word.Equals(text, StringComparison.OrdinalIgnoreCase);

    private static RecordedTime? Start(MuseElement test, Source source)
    {
        string? date = test["AcquisitionDate"];
        string? time = test["AcquisitionTime"];
        RecordedTime? start = Dates.At(Dates.Date(date, DateOrder.MonthFirst), time);
        if (date is not null && start is not { HasTime: true })
            source.WarnOfStart($"{date} {time}");
        return start;
    }

    private static Track Track(MuseDocument document, MuseElement rhythm, MuseElement lead, int place) =>
        new()
        {
            Label = LegacyText.Repair(lead["LeadID"] ?? ""),
            Place = place,
            Unit = LegacyText.Repair(lead["LeadAmplitudeUnits"] ?? ""),
            LeadNumber = 0,
            Unfit = Is(lead["LeadOff"], "TRUE") ? "marked as off" : null,
            Caution = MatchesChecksum(lead) ? null : "the samples do not match their checksum",
            RateHz = () =>
                Units.LargeNumber(rhythm["SampleBase"], "sample base")
                * Math.Pow(10, Units.Number(rhythm["SampleExponent"] ?? "0", "sample exponent")),
            Samples = microvolts => Samples(document, lead, microvolts),
        };

    // Writers other than MUSE itself leave the checksum out, or zero.
    private static bool MatchesChecksum(MuseElement lead) =>
        !long.TryParse(lead["LeadDataCRC32"], CultureInfo.InvariantCulture, out long stated)
        || stated == 0
        || (uint)stated == lead.Data.Crc;

    private static SampleBlock Samples(MuseDocument document, MuseElement lead, double microvoltsPerUnit)
    {
        string ofLead = $"of lead {Units.Excerpt(lead["LeadID"])}";
        if (lead["LeadSampleSize"] is { } size and not "2")
            throw new InvalidStudyException(
                $"The samples {ofLead} have '{Units.Excerpt(size)}' bytes each; only 2 are read."
            );

        // Readers disagree on what these mean, so a lead that uses one could be misplaced or misread.
        foreach (string field in (string[])["LeadTimeOffset", "LeadOffsetFirstSample", "FirstSampleBaseline"])
        {
            if (Units.Number(lead[field] ?? "0", $"{field} {ofLead}") != 0)
                throw new InvalidStudyException(
                    $"The {field} {ofLead} is '{Units.Excerpt(lead[field])}'; only 0 is read. Export the study as DICOM or HL7 aECG."
                );
        }

        double step = Units.Number(lead["LeadAmplitudeUnitsPerBit"], $"amplitude per bit {ofLead}");
        return new()
        {
            File = document.Scratch,
            ByteOffset = lead.Data.Offset,
            Format = SampleFormat.Int16,
            Width = 1,
            SampleCount = lead.Data.Length / sizeof(short),
            Channels = [new(0, 0, step * microvoltsPerUnit, 0)],
            Missing = short.MinValue,
        };
    }

    private static Layout Arrange(MuseElement rhythm, IReadOnlyList<Lead> leads)
    {
        Part part = Part.Of(leads, 0);
        List<string> warnings = [.. part.ShortLeadWarnings()];
        foreach (Lead lead in leads)
        {
            MuseElement element = rhythm.Leads[lead.Track.Place];
            long present = element.Data.Length / sizeof(short);
            if (
                long.TryParse(element["LeadSampleCountTotal"], CultureInfo.InvariantCulture, out long announced)
                && announced != present
            )
                warnings.Add(Source.LengthWarning("MUSE XML", announced, present, "samples a lead"));
        }

        if (
            int.TryParse(rhythm["NumberofLeads"], CultureInfo.InvariantCulture, out int count)
            && count > rhythm.Leads.Count
        )
            warnings.Add(Source.LengthWarning("MUSE XML", count, rhythm.Leads.Count, "leads"));
        return new([part]) { Warnings = warnings };
    }
}
