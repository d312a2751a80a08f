using System.Xml;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Version1;

namespace TwaGateway.Interop.Aecg;

/// <summary>Reads the rhythm of an HL7 annotated ECG (PORT_MT020001).</summary>
internal static class AecgReader
{
    public const string RootElement = "AnnotatedECG";

    private const string NamePath =
        "componentOf/timepointEvent/componentOf/subjectAssignment/subject/trialSubject/subjectDemographicPerson/name";

    public static Contents Read(XmlReader xml, Source source)
    {
        DigitSpool spool = new(source.CreateScratch());
        AecgNode document = AecgNode.Read(xml, spool, source.Limits.Nesting);
        SequenceSet[] sets =
        [
            .. document
                .All("component/series")
                .Where(series => series.First("code")?.Code is null or "RHYTHM")
                .SelectMany(series =>
                    series.All("component/sequenceSet").Select(set => new SequenceSet(series, set, spool.File))
                ),
        ];
        if (sets.Length == 0)
            throw new InvalidStudyException("The aECG has no samples: it has no rhythm series.");

        AecgTimeline timeline = new(document, sets, text => Timestamp(text, source));
        StudyHeader patient = AecgPatient.Read(document);
        return new(
            "aecg",
            patient with
            {
                Start = timeline.Start,
            },
            [.. sets.SelectMany(set => set.Tracks)],
            timeline.Arrange
        )
        {
            Name = document.First(NamePath)?.NameReading ?? NameReading.Sure,
            Version1 = Version1Aecg.Of(document, sets, patient.PatientId),
        };
    }

    private static RecordedTime? Timestamp(string? text, Source source)
    {
        RecordedTime? time = Dates.Timestamp(text);
        if (time is null && text is not null)
            source.WarnOfStart(text);
        return time;
    }
}
