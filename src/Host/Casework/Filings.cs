using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Reporting;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Casework;

internal sealed record StoredResult(DateTime AnalysedAt, StudyReport Report);

/// <summary>Puts together what goes to a chart: the latest result, under the patient and the order as they are known now.</summary>
internal sealed class Filings(GatewayDb db, PatientDirectory patients)
{
    private readonly Dictionary<string, List<StoredResult>> parsed = [];

    /// <summary>A study's results, the oldest first. Each is parsed once for a request or a job.</summary>
    public async Task<List<StoredResult>> ResultsAsync(StudyRow study, CancellationToken cancellation)
    {
        if (parsed.TryGetValue(study.Id, out List<StoredResult>? known))
            return known;
        List<ResultRow> rows = await db
            .Results.AsNoTracking()
            .Where(row => row.StudyId == study.Id)
            .OrderBy(row => row.Number)
            .ToListAsync(cancellation);
        return parsed[study.Id] = rows.ConvertAll(row => new StoredResult(row.AnalysedAt, ReportJson.Read(row.Report)));
    }

    /// <summary>The result as the console and the API show it; null before there is one.</summary>
    public async Task<Filing?> ForReadersAsync(StudyRow study, CancellationToken cancellation) =>
        study.Analyses == 0 ? null : await CurrentAsync(study, new(), cancellation);

    /// <summary>Why a filing must go to no chart; null if it may.</summary>
    public string? Doubt(Filing filing) =>
        filing.Report.Study switch
        {
            { PatientId: null } => "The study has no patient id.",
            var study when patients.KeyOf(study.PatientId, study.PatientIdIssuer) is null =>
                "The patient id is from an issuer that is not in Patients:Issuers.",
            _ => null,
        };

    /// <param name="study">One that has a result.</param>
    public Task<Filing> CurrentAsync(StudyRow study, DestinationSettings destination, CancellationToken cancellation)
    {
        ResultStatus status =
            study.IsRetracted ? ResultStatus.Retracted
            : !study.IsReviewed && destination.Status == FiledStatus.Preliminary ? ResultStatus.Preliminary
            : destination.Status == FiledStatus.Final && study.Analyses > 1 ? ResultStatus.Amended
            : ResultStatus.Final;
        return BuildAsync(
            study,
            study.Assignments,
            status,
            destination.Pdf ?? destination.Kind != DestinationKind.Folder,
            cancellation
        );
    }

    /// <summary>The retraction of what a destination got before the study was assigned to another patient, of whom it says nothing.</summary>
    public Task<Filing> RetractionAsync(StudyRow study, DeliveryRow delivery, CancellationToken cancellation) =>
        BuildAsync(
            new()
            {
                Id = study.Id,
                ReceivedAt = study.ReceivedAt,
                Channel = study.Channel,
                PatientId = delivery.PatientId,
                PatientIdIssuer = delivery.PatientIdIssuer,
                AccessionNumber = study.AccessionNumber,
                Order = delivery.Assignment == 0 ? study.Order : null,
                Revision = study.Revision,
            },
            delivery.Assignment,
            ResultStatus.Retracted,
            withPdf: false,
            cancellation
        );

    private async Task<Filing> BuildAsync(
        StudyRow study,
        int assignment,
        ResultStatus status,
        bool withPdf,
        CancellationToken cancellation
    )
    {
        List<StoredResult> results = await ResultsAsync(study, cancellation);
        StudyReport[] reports = [.. results.Select(result => result.Report)];
        PatientKey? patient =
            study.PatientId is not null && patients.KeyOf(study.PatientId, study.PatientIdIssuer) is { } key
                ? await PatientDirectory.SurvivorAsync(db, key, cancellation)
                : null;

        // The patient's details come from the study's row, where corrections land, and not from the file.
        StudyReport report = reports[^1] with
        {
            Study = reports[^1].Study with
            {
                PatientId = patient?.Id ?? study.PatientId,
                PatientIdIssuer = study.PatientIdIssuer,
                PatientName = study.FamilyName is null ? null : new(study.FamilyName, study.GivenName),
                BirthDate = study.BirthDate,
                AccessionNumber = study.AccessionNumber,
            },
        };
        Order? order =
            study.Order is not null && assignment == 0 ? JsonSerializer.Deserialize<Order>(study.Order) : null;
        if (order is null or { Placer: null, Filler: null } && patient is not null && study.AccessionNumber is not null)
            order = await PatientFeed.OrderAsync(db, patient, study.AccessionNumber, cancellation);
        MethodReport[] shadows = [.. report.Results.Where(result => result.Shadow)];
        report = report with { Results = [.. report.Results.Where(result => !result.Shadow)] };
        return new(assignment == 0 ? study.Id : $"{study.Id}-{assignment}", report)
        {
            Shadows = shadows,
            Issued = new(results[^1].AnalysedAt, TimeSpan.Zero),
            PatientSystem = patient?.System is { Length: > 0 } system ? system : null,
            Status = status,
            Revision = study.Revision,
            Order = order,
            DroppedMethods =
            [
                .. reports
                    .SelectMany(earlier => earlier.Results)
                    .Where(result => !result.Shadow)
                    .Select(result => result.Method)
                    .Except(report.Results.Select(result => result.Method)),
            ],
            Pdf = withPdf ? new(() => PdfReport.Of(report, status)) : null,
        };
    }
}
