using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using TwaGateway.Interop.Reports;
using static TwaGateway.Interop.Hl7v2.SegmentWriter;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>What a receiver expects in the header and as the authority of its patient ids.</summary>
public sealed record OruAddress(
    string? SendingFacility = null,
    string? ReceivingApplication = null,
    string? ReceivingFacility = null,
    string? AssigningAuthority = null
);

/// <summary>A filing as an HL7 v2.5.1 ORU^R01, in UTF-8. docs/hl7.md lists its fields.</summary>
public sealed class OruMessage
{
    internal const string Application = "TWAGATEWAY";

    private readonly SegmentWriter segments = new();
    private readonly Filing filing;

    public OruMessage(Filing filing, OruAddress address)
    {
        this.filing = filing;
        StudyInfo study = filing.Report.Study;

        // The same for every retry, and another for whatever says something new.
        ControlId = Convert.ToHexString(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(FormattableString.Invariant($"{filing.Id} {filing.Revision} {study.PatientId}"))
            )
        )[..20];
        segments.Add(
            "MSH",
            (2, "^~\\&"),
            (3, Application),
            (4, Field(address.SendingFacility)),
            (5, Field(address.ReceivingApplication)),
            (6, Field(address.ReceivingFacility)),
            (7, Time(filing.Issued)),
            (9, "ORU^R01^ORU_R01"),
            (10, ControlId),
            (11, "P"),
            (12, "2.5.1"),
            (18, "UNICODE UTF-8")
        );
        segments.Add(
            "PID",
            (1, "1"),
            (
                3,
                study.PatientId is null
                    ? ""
                    : Field(study.PatientId, null, null, address.AssigningAuthority ?? study.PatientIdIssuer, "MR")
            ),
            (5, study.PatientName is { } name ? Field(name.Family, name.Given) : "^^^^^^U"),
            (7, study.BirthDate?.ToString("yyyyMMdd", CultureInfo.InvariantCulture) ?? "")
        );
        AddOrder();
        new OruObservations(segments, filing, Start(), Status(retracted: "W")).Write();
    }

    public string ControlId { get; }

    public override string ToString() => segments.ToString();

    private string Start() =>
        filing.Report.Study.Start switch
        {
            null => "",
            { Length: <= 10 } date => date.Replace("-", "", StringComparison.Ordinal),
            var instant => Time(DateTimeOffset.Parse(instant, CultureInfo.InvariantCulture)),
        };

    private string Status(string retracted) =>
        filing.Status switch
        {
            ResultStatus.Final => "F",
            ResultStatus.Amended => "C",
            ResultStatus.Retracted => retracted,
            _ => "P",
        };

    private void AddOrder()
    {
        Order? order = filing.Order;
        string placer = Field(order?.Placer, order?.PlacerNamespace),
            filler = order?.Filler is null ? Field(filing.Id, Application) : Field(order.Filler, order.FillerNamespace);
        string service = order?.Code is null
            ? Field(filing.StudyKind.Code, filing.StudyKind.Name, "LN")
            : Field(order.Code, order.CodeText, order.CodeSystem);
        segments.Add("ORC", (1, "RE"), (2, placer), (3, filler));
        segments.Add(
            "OBR",
            (1, "1"),
            (2, placer),
            (3, filler),
            (4, service),
            (7, Start()),
            (18, Field(filing.Report.Study.AccessionNumber)),
            (22, Time(filing.Issued)),
            (24, "EC"),
            (25, Status(retracted: "X"))
        );
        segments.AddNotes(
            filing.Status == ResultStatus.Retracted
                ? "This result was filed in error and is retracted."
                : Wording.Conclusion(filing.Report)
        );
    }
}
