using System.Security.Claims;
using System.Text.Json;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Api;

/// <summary>Reading studies, and acting on them. Whatever shows a patient is written in the audit trail before it is shown.</summary>
internal static class StudyEndpoints
{
    private const int MostListed = 500;

    public static void Map(IEndpointRouteBuilder routes)
    {
        routes
            .MapGet("/api/studies/{id}/status", StatusAsync)
            .RequireAuthorization()
            .WithSummary("How far a study has come.");
        RouteGroupBuilder view = routes.MapGroup("/api/studies").RequireAuthorization(nameof(Role.Viewer));
        view.MapGet("", ListAsync).WithSummary("The newest studies, or those received before a time.");
        view.MapGet("/{id}", DetailAsync).WithSummary("A study with its result, its deliveries and its attempts.");
        view.MapGet("/{id}/report.pdf", PdfAsync)
            .WithSummary("The PDF report.")
            .Produces<Stream>(200, "application/pdf");
        view.MapGet("/{id}/original", OriginalAsync)
            .WithSummary("The bytes as they were received.")
            .Produces<Stream>(200, "application/octet-stream");

        RouteGroupBuilder act = routes.MapGroup("/api").RequireAuthorization(nameof(Role.Operator));
        act.MapGet("/audit", AuditAsync).WithSummary("The audit trail, newest first.");
        act.MapPost("/studies/{id}/assign", AssignAsync)
            .WithSummary("File the study under a patient, and retract it wherever it was filed before.");
        foreach ((string name, (string summary, Func<StudyActions, string?> action)) in StudyActions.Plain)
            act.MapPost($"/studies/{{id}}/{name}", (string id, Work work, GatewayDb db, ClaimsPrincipal user) =>
                    ActAsync(id, name, action, work, db, user)
                )
                .WithSummary(summary);
    }

    public static async Task<StudyProgress?> ProgressAsync(GatewayDb db, string id) =>
        await StudyWithStatus.FindAsync(db, id) is { } study
            ? new(id, study.Status, study.Row.Reason, $"/api/studies/{id}/status")
            : null;

    private static async Task<Results<Ok<StudyProgress>, NotFound>> StatusAsync(string id, GatewayDb db) =>
        await ProgressAsync(db, id) is { } progress ? TypedResults.Ok(progress) : TypedResults.NotFound();

    private static async Task<Results<Ok<StudySummary[]>, ProblemHttpResult>> ListAsync(
        WorkStore store,
        ClaimsPrincipal user,
        string? status = null,
        string? patientId = null,
        DateTimeOffset? before = null,
        int limit = 100
    )
    {
        StudyStatus? wanted = status is null ? null : ApiJson.Named<StudyStatus>(status);
        if (status is not null && wanted is null || limit is < 1 or > MostListed)
            return TypedResults.Problem(
                $"The status is not one that a study can have, or the limit is not from 1 to {MostListed}.",
                statusCode: 400
            );
        patientId = patientId is null ? null : GatewayDb.Storable(patientId);
        DateTime? until = before?.UtcDateTime;
        List<StudyWithStatus> found = await StudyWithStatus
            .In(store.Db)
            .AsNoTracking()
            .Where(study =>
                (wanted == null || study.Status == wanted)
                && (patientId == null || study.Row.PatientId == patientId)
                && (until == null || study.Row.ReceivedAt < until)
            )
            .OrderByDescending(study => study.Row.ReceivedAt)
            .Take(limit)
            .ToListAsync();
        await store.NoteAsync(user, "list", null, patientId is null ? null : $"of {patientId}");
        return TypedResults.Ok(found.Select(study => study.ToSummary()).ToArray());
    }

    private static async Task<Results<Ok<StudyDetail>, NotFound>> DetailAsync(
        string id,
        WorkStore store,
        Filings filings,
        ClaimsPrincipal user,
        CancellationToken cancellation
    )
    {
        if (await StudyWithStatus.FindAsync(store.Db, id) is not { } study)
            return TypedResults.NotFound();
        await store.NoteAsync(user, "view", id);
        Filing? filing = study.Row.Analyses == 0 ? null : await filings.CurrentAsync(study.Row, new(), cancellation);
        return TypedResults.Ok(
            new StudyDetail(
                study.ToSummary(),
                filing is null
                    ? null
                    : JsonElement.Parse(
                        ReportJson.Write(filing.Report with { Results = [.. filing.Report.Results, .. filing.Shadows] })
                    ),
                await store
                    .Db.Deliveries.Where(row => row.StudyId == id)
                    .OrderBy(row => row.Destination)
                    .Select(row => new DeliveryView(row.Destination, row.State, row.Reason, row.NextAttemptAt))
                    .ToListAsync(cancellation),
                await store
                    .Db.Attempts.Where(row => row.StudyId == id)
                    .OrderByDescending(row => row.Id)
                    .Take(MostListed)
                    .Select(row => new AttemptView(
                        row.Destination,
                        row.StartedAt,
                        row.EndedAt,
                        row.Succeeded,
                        row.Detail
                    ))
                    .ToListAsync(cancellation)
            )
        );
    }

    private static async Task<Results<FileContentHttpResult, NotFound>> PdfAsync(
        string id,
        WorkStore store,
        Filings filings,
        ClaimsPrincipal user,
        CancellationToken cancellation
    )
    {
        if (await StudyWithStatus.FindAsync(store.Db, id) is not { Row: { Analyses: > 0 } study })
            return TypedResults.NotFound();
        await store.NoteAsync(user, "download", id, "report");
        return TypedResults.File(
            (await filings.CurrentAsync(study, new(), cancellation)).Pdf!.Value,
            "application/pdf",
            $"{study.Id}.pdf"
        );
    }

    private static async Task<Results<PhysicalFileHttpResult, NotFound>> OriginalAsync(
        string id,
        WorkStore store,
        DataDirectory data,
        ClaimsPrincipal user
    )
    {
        if (
            await StudyWithStatus.FindAsync(store.Db, id) is not { Row: var study }
            || !File.Exists(data.Original(study.Id))
        )
            return TypedResults.NotFound();
        await store.NoteAsync(user, "download", id, "original");
        return TypedResults.PhysicalFile(data.Original(study.Id), "application/octet-stream", study.Id);
    }

    private static Task<List<AuditEntry>> AuditAsync(
        GatewayDb db,
        string? studyId = null,
        long beforeId = long.MaxValue
    ) =>
        db
            .Audit.Where(row => row.Id < beforeId && (studyId == null || row.StudyId == studyId))
            .OrderByDescending(row => row.Id)
            .Take(MostListed)
            .Select(row => new AuditEntry(row.Id, row.At, row.Who, row.Action, row.StudyId, row.Detail))
            .ToListAsync();

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> AssignAsync(
        string id,
        Assignment patient,
        Work work,
        GatewayDb db,
        ClaimsPrincipal user
    ) =>
        patient.IsSound
            ? await ActAsync(id, "assign", study => study.Assign(patient), work, db, user)
            : TypedResults.Problem(Assignment.Form, statusCode: 400);

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> ActAsync(
        string id,
        string name,
        Func<StudyActions, string?> action,
        Work work,
        GatewayDb db,
        ClaimsPrincipal user
    ) =>
        await StudyActions.DoAsync(work, id, user.Identity!.Name!, name, action) switch
        {
            (false, _) => TypedResults.NotFound(),
            (_, string refusal) => TypedResults.Problem(refusal, statusCode: 409),
            _ => TypedResults.Ok((await ProgressAsync(db, id))!),
        };
}
