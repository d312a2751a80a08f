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
    private const string SummaryCode = "summary";

    private readonly Filing filing;
    private readonly ResourceReference? subject;

    internal FhirResults(Filing filing, ResourceReference? subject, IReadOnlyList<FhirResource> kinds)
    {
        (this.filing, this.subject) = (filing, subject);
        Device? device = kinds.Contains(FhirResource.Device) ? Software() : null;
        Observation[] observations = !kinds.Contains(FhirResource.Observation)
            ? []
            :
            [
                Observe(SummaryCode, FhirObservations.Of(filing.Report.Summary, filing.Report), device),
                .. filing.Report.Results.Select(result => Observe(result.Method, FhirObservations.Of(result), device)),
            ];
        Resource?[] all =
        [
            device,
            .. observations,
            kinds.Contains(FhirResource.Flag) && subject is not null && IsPositive(filing) ? RiskFlag(device) : null,
            kinds.Contains(FhirResource.DiagnosticReport) ? Report(observations) : null,
        ];
        Resources = [.. all.OfType<Resource>()];
    }

    internal List<Resource> Resources { get; }

    /// <summary>The resources as a collection Bundle, which names the patient by identifier.</summary>
    public static string ToBundleJson(Filing filing)
    {
        ResourceReference? subject = filing.Report.Study.PatientId is { } id
            ? new()
            {
                Type = "Patient",
                Identifier = new() { System = filing.PatientSystem, Value = id },
            }
            : null;
        return new Bundle
        {
            Identifier = new(FhirTerms.Identifiers, filing.Id),
            Type = Bundle.BundleType.Collection,
            Timestamp = filing.Issued,
            Entry =
            [
                .. new FhirResults(filing, subject, new FhirOptions().Resources).Resources.Select(
                    resource => new Bundle.EntryComponent { FullUrl = Placeholder(resource), Resource = resource }
                ),
            ],
        }.ToJson();
    }

    /// <summary>Our identifier of a resource: the same however often the study is sent, analysed or filed.</summary>
    internal static Identifier IdentifierOf(Resource resource) =>
        ((IIdentifiable<List<Identifier>>)resource).Identifier[0];

    /// <summary>What stands for a resource in references until the server has given it an id.</summary>
    internal static string Placeholder(Resource resource)
    {
        byte[] bytes = SHA256.HashData(Encoding.UTF8.GetBytes(IdentifierOf(resource).Value!))[..16];
        (bytes[6], bytes[8]) = ((byte)(bytes[6] & 0x0F | 0x40), (byte)(bytes[8] & 0x3F | 0x80));
        return $"urn:uuid:{new Guid(bytes, bigEndian: true)}";
    }

    /// <summary>A resource's references to others of the filing.</summary>
    internal static IEnumerable<ResourceReference> References(Resource resource) =>
        (resource as DiagnosticReport)?.Result
        ?? new[] { (resource as Observation)?.Device, (resource as Flag)?.Author }.OfType<ResourceReference>();

    internal static string? PatientOf(Resource resource) =>
        FhirConnection.IdIn(
            (
                (resource as Observation)?.Subject
                ?? (resource as Flag)?.Subject
                ?? (resource as DiagnosticReport)?.Subject
            )?.Reference,
            "Patient"
        );

    /// <summary>All that a filing with these methods may have put in a chart, the Flag first.</summary>
    internal static IEnumerable<(FhirResource Kind, Identifier Identifier)> Parts(
        Filing filing,
        IEnumerable<string> methods
    ) =>
        [
            Part(filing, FhirResource.Flag),
            Part(filing, FhirResource.DiagnosticReport),
            .. methods.Prepend(SummaryCode).Select(method => Part(filing, FhirResource.Observation, method)),
        ];

    /// <summary>What an earlier revision may have put in a chart and this one does not.</summary>
    internal static IEnumerable<(FhirResource Kind, Identifier Identifier)> Outdated(Filing filing) =>
        filing
            .DroppedMethods.Select(method => Part(filing, FhirResource.Observation, method))
            .Concat(IsPositive(filing) ? [] : [Part(filing, FhirResource.Flag)]);

    private static bool IsPositive(Filing filing) =>
        filing.Report.Results.Any(result => result.Interpretation == Interpretation.Positive);

    // An Observation goes by its method and not its measurement, so that a new version with another headline still amends it.
    private static (FhirResource Kind, Identifier Identifier) Part(
        Filing filing,
        FhirResource kind,
        string? method = null
    ) =>
        (
            kind,
            new(
                FhirTerms.Identifiers,
                $"{filing.Id}.{kind switch { FhirResource.Flag => "flag", FhirResource.DiagnosticReport => "report", _ => $"observation.{method}" }}"
            )
        );

    private DataType? Effective() =>
        filing.Report.Study.Start switch
        {
            null => null,
            { Length: <= 10 } date => new FhirDateTime(date),
            var start => new Period(
                new FhirDateTime(start),
                new FhirDateTime(
                    DateTimeOffset
                        .Parse(start, CultureInfo.InvariantCulture)
                        .AddSeconds(Math.Round(filing.Report.Study.DurationSeconds))
                )
            ),
        };

    // One for each combination of versions, shared by every study that it analysed.
    private Device Software()
    {
        (string Name, string Version)[] parts =
        [
            ("TwaGateway", filing.Report.GatewayVersion),
            .. filing.Report.Results.Select(result => (result.Method, result.Version)),
        ];
        string versions = Convert.ToHexStringLower(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(string.Join(' ', parts.Select(part => $"{part.Name}/{part.Version}")))
            )
        )[..16];
        return new()
        {
            Identifier = [new(FhirTerms.Identifiers, $"device.{versions}")],
            DeviceName = [new() { Name = "TwaGateway", Type = DeviceNameType.ModelName }],
            Type = FhirTerms.Ours("software", "T-wave alternans analysis software"),
            Version =
            [
                .. parts.Select(part => new Device.VersionComponent
                {
                    Type = new() { Text = part.Name },
                    Value = part.Version,
                }),
            ],
            Note = [new() { Text = filing.Report.Notice }],
        };
    }

    private Observation Observe(string method, Observation observation, Device? device)
    {
        observation.Identifier = [Part(filing, FhirResource.Observation, method).Identifier];
        observation.Status = filing.Status switch
        {
            ResultStatus.Final => ObservationStatus.Final,
            ResultStatus.Amended => ObservationStatus.Amended,
            ResultStatus.Retracted => ObservationStatus.EnteredInError,
            _ => ObservationStatus.Preliminary,
        };
        observation.Category = [FhirTerms.Hl7("observation-category", "procedure")];
        (observation.Subject, observation.Effective, observation.Issued) = (subject, Effective(), filing.Issued);
        observation.Device = device is null ? null : new(Placeholder(device));
        observation.Note.Add(new() { Text = filing.Report.Notice });
        return observation;
    }

    private Flag RiskFlag(Device? device) =>
        new()
        {
            Identifier = [Part(filing, FhirResource.Flag).Identifier],
            Status = filing.Status == ResultStatus.Retracted ? Flag.FlagStatus.EnteredInError : Flag.FlagStatus.Active,
            Category = [FhirTerms.Hl7("flag-category", "clinical")],
            Code = FhirTerms.Ours(
                "risk",
                $"T-wave alternans. {Wording.Readings(filing.Report)} {filing.Report.Notice}"
            ),
            Subject = subject!,
            Period = filing.Report.Study.Start is { } start ? new() { Start = start } : null,
            Author = device is null ? null : new(Placeholder(device)),
        };

    private DiagnosticReport Report(Observation[] observations)
    {
        DiagnosticReport report = new()
        {
            Identifier = [Part(filing, FhirResource.DiagnosticReport).Identifier],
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
        if (filing.Order is { } order && (order.Placer ?? order.Filler) is { } number)
            report.BasedOn.Add(
                new()
                {
                    Type = "ServiceRequest",
                    Identifier = new()
                    {
                        Type = FhirTerms.Hl7("v2-0203", order.Placer is null ? "FILL" : "PLAC"),
                        Value = number,
                    },
                }
            );
        if (filing.Pdf?.Value is { } pdf)
            report.PresentedForm.Add(
                new()
                {
                    ContentType = "application/pdf",
                    Title = "T-wave alternans report",
                    Data = pdf,
                }
            );
        return report;
    }
}
