using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using TwaGateway.Contracts;
using TwaGateway.Interop.Reports;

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
    private const string Application = "TWAGATEWAY",
        OurCodes = "99TWA";

    private readonly StringBuilder text = new();
    private readonly Filing filing;
    private int observations;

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
        Add(
            "MSH",
            (2, "^~\\&"),
            (3, Application),
            (4, Of(address.SendingFacility)),
            (5, Of(address.ReceivingApplication)),
            (6, Of(address.ReceivingFacility)),
            (7, Time(filing.Issued)),
            (9, "ORU^R01^ORU_R01"),
            (10, ControlId),
            (11, "P"),
            (12, "2.5.1"),
            (18, "UNICODE UTF-8")
        );
        Add(
            "PID",
            (1, "1"),
            (
                3,
                study.PatientId is null
                    ? ""
                    : Of(study.PatientId, null, null, address.AssigningAuthority ?? study.PatientIdIssuer, "MR")
            ),
            (5, study.PatientName is { } name ? Of(name.Family, name.Given) : "^^^^^^U"),
            (7, study.BirthDate?.ToString("yyyyMMdd", CultureInfo.InvariantCulture) ?? "")
        );
        AddOrder();
        AddSummary(filing.Report.Summary);
        foreach (MethodReport result in filing.Report.Results)
            AddResult(result);
        if (filing.Status != ResultStatus.Retracted && filing.Pdf?.Value is { } pdf)
            Observe(
                "ED",
                Of("report", "T-wave alternans report", OurCodes),
                $"{Application}^AP^PDF^Base64^{Convert.ToBase64String(pdf)}"
            );
    }

    public string ControlId { get; }

    public override string ToString() => text.ToString();

    // Every piece of text passes through here, so none of it can add a component, a field or a segment.
    private static string Of(params string?[] components) =>
        string.Join('^', components.Select(Delimiters.Standard.Encode)).TrimEnd('^');

    private static string Time(DateTimeOffset instant) =>
        new RecordedTime(instant.DateTime, HasTime: true, instant.Offset).ToTimestamp();

    private static string Number(double value) => Wording.Number(value, "0.######");

    private static string Unit(string ucum) => Of(ucum, ucum, "UCUM");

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
        string placer = Of(order?.Placer, order?.PlacerNamespace),
            filler = order?.Filler is null ? Of(filing.Id, Application) : Of(order.Filler, order.FillerNamespace);
        string service = order?.Code is null
            ? Of(filing.StudyKind.Code, filing.StudyKind.Name, "LN")
            : Of(order.Code, order.CodeText, order.CodeSystem);
        Add("ORC", (1, "RE"), (2, placer), (3, filler));
        Add(
            "OBR",
            (1, "1"),
            (2, placer),
            (3, filler),
            (4, service),
            (7, Start()),
            (18, Of(filing.Report.Study.AccessionNumber)),
            (22, Time(filing.Issued)),
            (24, "EC"),
            (25, Status(retracted: "X"))
        );
        Notes(
            filing.Status == ResultStatus.Retracted
                ? "This result was filed in error and is retracted."
                : Wording.Conclusion(filing.Report)
        );
    }

    private void AddSummary(Summary summary)
    {
        Observe(
            "CE",
            Of("summary", "T-wave alternans", OurCodes, "428550008", null, "SCT"),
            Of(summary.Finding.ToString().ToLowerInvariant(), summary.Finding.ToString(), OurCodes)
        );
        Notes(Wording.Evidence(summary), Wording.Timing(filing.Report), Wording.LeftOut(summary));
        if (summary is { Finding: Finding.Present, Amplitude: { } amplitude })
            Observe("NM", Of("summary.amplitude", "Peak alternans amplitude", OurCodes), Number(amplitude), Unit("uV"));
    }

    // The headline, and the rule's own measurement where that is another. The range and the flag go with the rule's.
    private void AddResult(MethodReport result)
    {
        RuleReport? rule = result.Interpretation is null ? null : result.Rule;
        foreach (string name in new[] { result.Headline.Name, rule?.Measurement }.OfType<string>().Distinct())
        {
            MeasurementReport? found = result.Measurements.GetValueOrDefault(name);
            if (found is null && name != result.Headline.Name)
                continue;
            bool read = name == rule?.Measurement;
            string flag = !read
                ? ""
                : result.Interpretation switch
                {
                    Interpretation.Positive => result.Severe ? "AA" : "A",
                    Interpretation.Negative => "N",
                    _ => "",
                };
            Observe(
                "NM",
                Of($"{result.Method}.{name}", $"{found?.Title ?? result.Headline.Title} ({result.Name})", OurCodes),
                found is null ? "" : Number(found.Value),
                Unit(found?.Unit ?? result.Headline.Unit),
                read && rule!.CutPoint is { } cut ? $"<{Number(cut)}" : "",
                flag,
                Of(result.Method, $"{result.Name} {result.Version}", OurCodes)
            );
        }

        Notes(
            Wording.Reading(result),
            rule is null ? null : $"{rule.Criterion} Source: {rule.Source} Population: {rule.Population}"
        );
    }

    private void Observe(
        string type,
        string code,
        string value,
        string unit = "",
        string range = "",
        string flag = "",
        string method = ""
    ) =>
        Add(
            "OBX",
            (1, Number(++observations)),
            (2, type),
            (3, code),
            (5, value),
            (6, unit),
            (7, range),
            (8, flag),
            (11, value.Length == 0 && filing.Status != ResultStatus.Retracted ? "X" : Status(retracted: "W")),
            (14, Start()),
            (17, method)
        );

    private void Notes(params string?[] notes)
    {
        foreach ((int i, string? note) in notes.Where(note => !string.IsNullOrEmpty(note)).Index())
            Add("NTE", (1, Number(i + 1)), (2, "L"), (3, Of(note)));
    }

    private void Add(string name, params (int Field, string Value)[] values)
    {
        // MSH-1 is the separator itself.
        int written = name == "MSH" ? 1 : 0;
        text.Append(name);
        foreach ((int field, string value) in values.Where(value => value.Value.Length > 0))
            (_, written) = (text.Append('|', field - written).Append(value), field);
        text.Append('\r');
    }
}
