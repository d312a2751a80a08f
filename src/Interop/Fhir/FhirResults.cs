using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Fhir;

/// <summary>
/// A filing as FHIR R4 resources, in the order in which they are filed: each refers only to those before it, and the
/// report comes last, so a report in the chart is always whole.
/// </summary>
public sealed class FhirResults
{
    private readonly Filing filing;
    private readonly ResourceReference? subject;

    internal FhirResults(Filing filing, ResourceReference? subject)
    {
        (this.filing, this.subject) = (filing, subject);
        Observation[] observations = [Observe(FhirObservations.Of(filing.Report.Summary, filing.Report)), .. filing.Report.Results.Select(result => Observe(FhirObservations.Of(result)))];
        Resources = [.. observations, Report(observations)];
    }

    internal List<Resource> Resources { get; }

    /// <summary>The resources as a collection Bundle, which names the patient by identifier.</summary>
    public static string ToBundleJson(Filing filing)
    {
        ResourceReference? subject = filing.Report.Study.PatientId is { } id ? new() { Type = "Patient", Identifier = new() { System = filing.PatientSystem, Value = id } } : null;
        return new Bundle
        {
            Identifier = new(FhirTerms.Identifiers, filing.StudyId),
            Type = Bundle.BundleType.Collection,
            Timestamp = filing.Issued,
            Entry = [.. new FhirResults(filing, subject).Resources.Select(resource => new Bundle.EntryComponent { FullUrl = Placeholder(resource), Resource = resource })],
        }.ToJson();
    }

    /// <summary>Our identifier of a resource: the same however often the study is sent, analysed or filed.</summary>
    internal static Identifier IdentifierOf(Resource resource) => ((IIdentifiable<List<Identifier>>)resource).Identifier[0];

    /// <summary>What stands for a resource in references until the server has given it an id.</summary>
    internal static string Placeholder(Resource resource)
    {
        byte[] bytes = SHA256.HashData(Encoding.UTF8.GetBytes(IdentifierOf(resource).Value!))[..16];
        (bytes[6], bytes[8]) = ((byte)(bytes[6] & 0x0F | 0x80), (byte)(bytes[8] & 0x3F | 0x80));
        return $"urn:uuid:{new Guid(bytes, bigEndian: true)}";
    }

    private Identifier Identify(string part) => new(FhirTerms.Identifiers, $"{filing.StudyId}.{part}");

    private DataType? Effective() => filing.Report.Study.Start switch
    {
        null => null,
        { Length: <= 10 } date => new FhirDateTime(date),
        var start => new Period(new FhirDateTime(start), new FhirDateTime(
            DateTimeOffset.Parse(start, CultureInfo.InvariantCulture).AddSeconds(Math.Round(filing.Report.Study.DurationSeconds)))),
    };

    private Observation Observe(Observation observation)
    {
        // By method and not by measurement, so that a new version with another headline still amends its predecessor.
        observation.Identifier = [Identify("observation." + observation.Code!.Coding[0].Code!.Split('.')[0])];
        observation.Status = filing.Status switch
        {
            ResultStatus.Final => ObservationStatus.Final,
            ResultStatus.Amended => ObservationStatus.Amended,
            ResultStatus.Retracted => ObservationStatus.EnteredInError,
            _ => ObservationStatus.Preliminary,
        };
        observation.Category = [FhirTerms.Hl7("observation-category", "procedure")];
        (observation.Subject, observation.Effective, observation.Issued) = (subject, Effective(), filing.Issued);
        observation.Note.Add(new() { Text = filing.Report.Notice });
        return observation;
    }

    private DiagnosticReport Report(Observation[] observations)
    {
        DiagnosticReport report = new()
        {
            Identifier = [Identify("report")],
            Status = filing.Status switch
            {
                ResultStatus.Final => DiagnosticReport.DiagnosticReportStatus.Final,
                ResultStatus.Amended => DiagnosticReport.DiagnosticReportStatus.Amended,
                ResultStatus.Retracted => DiagnosticReport.DiagnosticReportStatus.EnteredInError,
                _ => DiagnosticReport.DiagnosticReportStatus.Preliminary,
            },
            Category = [FhirTerms.Hl7("v2-0074", "EC")],
            Code = new(FhirTerms.Loinc, filing.StudyKind.Code, filing.StudyKind.Name, "T-wave alternans analysis"),
            Subject = subject,
            Effective = Effective(),
            Issued = filing.Issued,
            Result = [.. observations.Select(observation => new ResourceReference(Placeholder(observation)))],
            Conclusion = Wording.Conclusion(filing.Report),
        };
        if (filing.Report.Study.AccessionNumber is { } accession)
            report.Identifier.Add(new() { Type = FhirTerms.Hl7("v2-0203", "ACSN"), Value = accession });
        return report;
    }
}
