using System.Xml;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Aecg;

/// <summary>Reads the rhythm of an HL7 annotated ECG (PORT_MT020001): microvolts = origin + scale × digit.</summary>
internal static class AecgReader
{
    public static (StudyHeader, Recording) Read(Source source)
    {
        DigitSpool spool = new(source.CreateScratch());
        AecgNode document = Load(source, spool);
        (AecgNode Series, AecgNode Set)[] sets =
        [
            .. document
                .All("component/series")
                .Where(series => series.First("code")?.Code is null or "RHYTHM")
                .SelectMany(series => series.All("component/sequenceSet").Select(set => (series, set))),
        ];
        if (sets.Length == 0)
            throw new InvalidStudyException("The aECG has no samples: it has no rhythm series.");

        (RecordedTime? Start, double After)[] times = Array.ConvertAll(sets, set =>
            StartOf(set.Series, Clock(set.Set))
        );
        RecordedTime? first = times
            .Select(time => time.Start)
            .OfType<RecordedTime>()
            .MinBy(time => time.Clock.Ticks - (time.Offset?.Ticks ?? 0));
        Part[] parts =
        [
            .. sets.Zip(times, (set, time) =>
                Leads(
                    set.Set,
                    time.Start?.SecondsSince(first!) + time.After ?? (time.After == 0 ? null : time.After),
                    spool
                )
            ),
        ];
        string[] documentTimes = ["effectiveTime/low", "effectiveTime/center", "effectiveTime"];
        first ??= documentTimes
            .Select(path => RecordedTime.Parse(document.First(path)?.Value))
            .FirstOrDefault(time => time is not null);
        return (AecgPatient.Read(document) with { Start = first }, RecordingBuilder.Build(parts, source.Limits));
    }

    private static AecgNode Load(Source source, DigitSpool spool)
    {
        XmlReaderSettings settings = new()
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            IgnoreComments = true,
            IgnoreProcessingInstructions = true,
        };
        try
        {
            using FileStream stream = source.OpenStream();
            using XmlReader xml = XmlReader.Create(XmlText.Open(stream, source.Start()), settings);
            xml.MoveToContent();
            if (xml.LocalName != "AnnotatedECG")
                throw new InvalidStudyException(ForeignFormats.ExplainXml(xml.LocalName));
            AecgNode document = AecgNode.Read(xml, spool, source.Limits.Nesting);

            // Reading on finds a second document behind the first.
            while (xml.Read()) { }

            return document;
        }
        catch (XmlException error)
        {
            // The parser's own message can quote the document, and so the patient.
            throw new InvalidStudyException(
                $"The XML is cut short, is not well formed, or uses an entity, at line {error.LineNumber}, column {error.LinePosition}."
            );
        }
    }

    private static AecgNode Clock(AecgNode set) =>
        set.All("component/sequence")
            .FirstOrDefault(sequence => sequence.First("code")?.Code is "TIME_ABSOLUTE" or "TIME_RELATIVE")
        ?? throw new InvalidStudyException("The aECG has no time sequence, so its sampling rate is unknown.");

    // An absolute head is the first sample's time. A relative one is a time after the start of the series.
    private static (RecordedTime?, double) StartOf(AecgNode series, AecgNode clock)
    {
        AecgNode? head = clock.First("value/head");
        RecordedTime? low = RecordedTime.Parse(series.First("effectiveTime/low")?.Value);
        return clock.First("code")?.Code == "TIME_ABSOLUTE"
            ? (RecordedTime.Parse(head?.Value) ?? low, 0)
            : (low, Units.Number(head?.Value ?? "0", "time head") * (Units.Seconds(head?.Unit) ?? 1));
    }

    private static double RateHz(AecgNode time)
    {
        AecgNode? increment = time.First("value/increment");
        double seconds =
            Units.Number(increment?.Value, "time increment")
            * (
                Units.Seconds(increment?.Unit)
                ?? throw new InvalidStudyException(
                    $"The time increment's unit is not s, ms or us: '{Units.Excerpt(increment?.Unit)}'."
                )
            );

        // The increment for 360 Hz has no exact decimal form.
        double rate = 1 / seconds,
            whole = Math.Round(rate);
        return Math.Abs(rate - whole) < 2e-4 * whole ? whole : rate;
    }

    private static Part Leads(AecgNode set, double? startSeconds, DigitSpool spool)
    {
        List<string> labels = [];
        List<SampleBlock> blocks = [];
        foreach (AecgNode sequence in set.All("component/sequence"))
        {
            string code = sequence.First("code")?.Code ?? "",
                lead = LeadNames.FromLabel(code);
            AecgNode? scale = sequence.First("value/scale"),
                origin = sequence.First("value/origin");
            if (Units.Microvolts(scale?.Unit) is not { } unit || LeadNames.IsOtherSignal(code))
            {
                if (code.StartsWith("MDC_ECG_LEAD", StringComparison.Ordinal))
                    throw new InvalidStudyException(
                        $"Lead {lead} has no scale in a unit of voltage, so its microvolts are unknown."
                    );
                continue;
            }

            double offset = Units.Number(origin?.Value ?? "0", $"origin of lead {lead}");
            if (offset != 0)
                offset *= Units.Microvolts(origin?.Unit)
                    ?? throw new InvalidStudyException($"The origin of lead {lead} is not a voltage.");
            (long byteOffset, long count) = sequence.First("value/digits")?.Digits ?? default;
            blocks.Add(
                new()
                {
                    File = spool.File,
                    ByteOffset = byteOffset,
                    Format = SampleFormat.Int32,
                    Width = 1,
                    SampleCount = count,
                    Channels =
                    [
                        new(0, labels.Count, Units.Number(scale?.Value, $"scale of lead {lead}") * unit, offset),
                    ],
                }
            );
            labels.Add(lead);
        }

        return new(labels, RateHz(Clock(set)), startSeconds, blocks);
    }
}
