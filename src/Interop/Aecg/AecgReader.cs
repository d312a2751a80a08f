using System.Text;
using System.Xml;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Aecg;

/// <summary>Reads the rhythm of an HL7 annotated ECG (PORT_MT020001): microvolts = origin + scale × digit.</summary>
internal static class AecgReader
{
    static AecgReader() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>Whether the first character, past any byte-order mark and white space, opens a tag.</summary>
    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.TrimStart((ReadOnlySpan<byte>)[0xEF, 0xBB, 0xBF, 0xFE, 0xFF, 0, 9, 10, 13, 32]) is [(byte)'<', ..];

    public static (StudyHeader, Recording) Read(string path, OpenFiles files)
    {
        DigitSpool spool = new(files.CreateScratch());
        AecgNode document = Load(path, spool);
        AecgNode[] rhythms = [.. document.All("component/series").Where(series => series.First("code")?.Code is null or "RHYTHM")];
        AecgNode[] sets = [.. rhythms.SelectMany(series => series.All("component/sequenceSet"))];
        if (sets.Length == 0)
            throw new InvalidStudyException("The aECG has no samples: it has no rhythm series.");
        if (sets.Length > 1)
            throw new InvalidStudyException($"The aECG's rhythm is split over {sets.Length} series or sequence sets; only one is read.");

        AecgNode[] sequences = [.. sets[0].All("component/sequence")];
        AecgNode time = sequences.FirstOrDefault(sequence => sequence.First("code")?.Code is "TIME_ABSOLUTE" or "TIME_RELATIVE")
            ?? throw new InvalidStudyException("The aECG has no time sequence, so its sampling rate is unknown.");
        return (Header(document, rhythms[0], time), Leads([.. sequences.Where(sequence => sequence != time)], RateHz(time), spool));
    }

    private static AecgNode Load(string path, DigitSpool spool)
    {
        XmlReaderSettings settings = new() { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null, IgnoreComments = true, IgnoreProcessingInstructions = true };
        try
        {
            using FileStream stream = File.OpenRead(path);
            using XmlReader xml = XmlReader.Create(stream, settings);
            xml.MoveToContent();
            if (xml.LocalName != "AnnotatedECG")
                throw new InvalidStudyException($"The file is XML but not an HL7 aECG: its root element is '{Units.Excerpt(xml.LocalName)}'.");
            AecgNode document = AecgNode.Read(xml, spool);

            // Reading on finds a second document behind the first.
            while (xml.Read())
            {
            }

            return document;
        }
        catch (XmlException error)
        {
            // The parser's own message can quote the document, and so the patient.
            throw new InvalidStudyException($"The XML is cut short, not well formed or not in its declared encoding, at line {error.LineNumber}, column {error.LinePosition}.");
        }
    }

    private static StudyHeader Header(AecgNode document, AecgNode series, AecgNode time)
    {
        AecgNode[] subjects = [.. document.All("componentOf/timepointEvent/componentOf/subjectAssignment/subject/trialSubject")];
        AecgNode[] ids = [.. subjects.SelectMany(subject => subject.All("id")).Where(id => id.Extension is not null).DistinctBy(id => id.Extension)];
        if (ids.Length > 1)
            throw new InvalidStudyException("The aECG has two different subject ids.");
        AecgNode?[] starts =
        [
            time.First("code")?.Code == "TIME_ABSOLUTE" ? time.First("value/head") : null,
            series.First("effectiveTime/low"), document.First("effectiveTime/low"), document.First("effectiveTime/center"), document.First("effectiveTime"),
        ];
        return new()
        {
            PatientId = ids.FirstOrDefault()?.Extension,
            PatientIdIssuer = ids.FirstOrDefault()?.Root,
            BirthDate = RecordedTime.ParseDate(subjects.FirstOrDefault()?.First("subjectDemographicPerson/birthTime")?.Value),
            Start = starts.Select(node => RecordedTime.Parse(node?.Value)).FirstOrDefault(start => start is not null),
        };
    }

    private static double RateHz(AecgNode time)
    {
        AecgNode? increment = time.First("value/increment");
        double seconds = Units.Number(increment?.Value, "time increment")
            * (Units.Seconds(increment?.Unit) ?? throw new InvalidStudyException($"The time increment's unit is not s, ms or us: '{Units.Excerpt(increment?.Unit)}'."));

        // The increment for 360 Hz has no exact decimal form.
        double rate = 1 / seconds, whole = Math.Round(rate);
        return Math.Abs(rate - whole) < 2e-4 * whole ? whole : rate;
    }

    private static FileRecording Leads(AecgNode[] sequences, double rateHz, DigitSpool spool)
    {
        List<string> labels = [];
        List<SampleBlock> blocks = [];
        foreach (AecgNode sequence in sequences)
        {
            string code = sequence.First("code")?.Code ?? "", lead = LeadNames.FromLabel(code);
            AecgNode? scale = sequence.First("value/scale"), origin = sequence.First("value/origin");
            if (Units.Microvolts(scale?.Unit) is not { } unit)
            {
                if (code.StartsWith("MDC_ECG_LEAD", StringComparison.Ordinal))
                    throw new InvalidStudyException($"Lead {lead} has no scale in a unit of voltage, so its microvolts are unknown.");
                continue;
            }

            double offset = Units.Number(origin?.Value ?? "0", $"origin of lead {lead}");
            if (offset != 0)
                offset *= Units.Microvolts(origin?.Unit) ?? throw new InvalidStudyException($"The origin of lead {lead} is not a voltage.");
            (long byteOffset, long count) = sequence.First("value/digits")?.Digits ?? default;
            blocks.Add(new()
            {
                File = spool.File,
                ByteOffset = byteOffset,
                Format = SampleFormat.Int32,
                Width = 1,
                SampleCount = count,
                Channels = [new(0, labels.Count, Units.Number(scale?.Value, $"scale of lead {lead}") * unit, offset)],
            });
            labels.Add(lead);
        }

        return new(LeadNames.Distinct(labels), rateHz, blocks);
    }
}
