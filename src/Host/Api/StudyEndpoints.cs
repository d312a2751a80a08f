using System.Security.Claims;
using System.Text.Json;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Delivery;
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
        routes.MapGet("/api/studies/{id}/status", StatusAsync).RequireAuthorization().WithSummary("How far a study has come.");
        RouteGroupBuilder view = routes.MapGroup("/api/studies").RequireAuthorization(nameof(Role.Viewer));
        view.MapGet("", ListAsync).WithSummary("The newest studies, or those received before a time.");
        view.MapGet("/{id}", DetailAsync).WithSummary("A study with its result, its deliveries and its attempts.");
        view.MapGet("/{id}/report.pdf", PdfAsync).WithSummary("The PDF report.").Produces<Stream>(200, "application/pdf");
        view.MapGet("/{id}/original", OriginalAsync).WithSummary("The bytes as they were received.").Produces<Stream>(200, "application/octet-stream");

        RouteGroupBuilder act = routes.MapGroup("/api").RequireAuthorization(nameof(Role.Operator));
        act.MapGet("/audit", AuditAsync).WithSummary("The audit trail, newest first.");
        act.MapPost("/studies/{id}/assign", AssignAsync).WithSummary("File the study under a patient, and retract it wherever it was filed before.");
        Action("retry", "Try what is held or waiting again, now.", study => study.Retry());
        Action("reanalyse", "Analyse again with today's plugins, settings and rules, and amend the charts.", study => study.Reanalyse());
        Action("retract", "Withdraw the result from every destination as filed in error.", study => study.Retract());
        Action("review", "Mark the result as reviewed, which makes it final in the charts.", study => study.Review());
        Action("dismiss", "Give up what is held or rejected.", study => study.Dismiss());

        void Action(string name, string summary, Func<StudyActions, string?> action) =>
            act.MapPost($"/studies/{{id}}/{name}", (string id, Work work, GatewayDb db, ClaimsPrincipal user) => ActAsync(id, name, action, work, db, user)).WithSummary(summary);
    }

    public static async Task<StudyProgress?> ProgressAsync(GatewayDb db, string id) =>
        await FindAsync(db, id) is { } study ? new(id, study.Status, study.Row.Reason, $"/api/studies/{id}/status") : null;

    private static Task<StudyWithStatus?> FindAsync(GatewayDb db, string id) => StudyWithStatus.In(db).AsNoTracking().SingleOrDefaultAsync(study => study.Row.Id == id);

    private static async Task<Results<Ok<StudyProgress>, NotFound>> StatusAsync(string id, GatewayDb db) => await ProgressAsync(db, id) is { } progress ? TypedResults.Ok(progress) : TypedResults.NotFound();

    private static async Task<Results<Ok<StudySummary[]>, ProblemHttpResult>> ListAsync(
        WorkStore store, ClaimsPrincipal user, string? status = null, string? patientId = null, DateTimeOffset? before = null, int limit = 100)
    {
        StudyStatus? wanted = status is null ? null : ApiJson.Named<StudyStatus>(status);
        if (status is not null && wanted is null || limit is < 1 or > MostListed)
            return TypedResults.Problem($"The status is not one that a study can have, or the limit is not from 1 to {MostListed}.", statusCode: 400);
        DateTime? until = before?.UtcDateTime;
        List<StudyWithStatus> found = await StudyWithStatus.In(store.Db).AsNoTracking()
            .Where(study => (wanted == null || study.Status == wanted) && (patientId == null || study.Row.PatientId == patientId) && (until == null || study.Row.ReceivedAt < until))
            .OrderByDescending(study => study.Row.ReceivedAt).Take(limit).ToListAsync();
        await NoteAsync(store, user, "list", null, patientId is null ? null : $"of {patientId}");
        return TypedResults.Ok(found.Select(study => study.ToSummary()).ToArray());
    }

    private static async Task<Results<Ok<StudyDetail>, NotFound>> DetailAsync(string id, WorkStore store, Filings filings, ClaimsPrincipal user, CancellationToken cancellation)
    {
        if (await FindAsync(store.Db, id) is not { } study)
            return TypedResults.NotFound();
        await NoteAsync(store, user, "view", id);
        return TypedResults.Ok(new StudyDetail(
            study.ToSummary(),
            study.Row.Analyses == 0 ? null : JsonElement.Parse(ReportJson.Write((await filings.CurrentAsync(study.Row, new(), cancellation)).Report)),
            await store.Db.Deliveries.Where(row => row.StudyId == id).OrderBy(row => row.Destination)
                .Select(row => new DeliveryView(row.Destination, row.State, row.Reason, row.NextAttemptAt)).ToListAsync(cancellation),
            await store.Db.Attempts.Where(row => row.StudyId == id).OrderByDescending(row => row.Id).Take(MostListed)
                .Select(row => new AttemptView(row.Destination, row.StartedAt, row.EndedAt, row.Succeeded, row.Detail)).ToListAsync(cancellation)));
    }

    private static async Task<Results<FileContentHttpResult, NotFound>> PdfAsync(string id, WorkStore store, Filings filings, ClaimsPrincipal user, CancellationToken cancellation)
    {
        if (await FindAsync(store.Db, id) is not { Row: { Analyses: > 0 } study })
            return TypedResults.NotFound();
        await NoteAsync(store, user, "download", id, "report");
        return TypedResults.File((await filings.CurrentAsync(study, new(), cancellation)).Pdf!.Value, "application/pdf", $"{study.Id}.pdf");
    }

    private static async Task<Results<PhysicalFileHttpResult, NotFound>> OriginalAsync(string id, WorkStore store, DataDirectory data, ClaimsPrincipal user)
    {
        if (await FindAsync(store.Db, id) is not { Row: var study } || !File.Exists(data.Original(study.Id)))
            return TypedResults.NotFound();
        await NoteAsync(store, user, "download", id, "original");
        return TypedResults.PhysicalFile(data.Original(study.Id), "application/octet-stream", study.Id);
    }

    private static Task<List<AuditEntry>> AuditAsync(GatewayDb db, string? studyId = null, long beforeId = long.MaxValue) => db.Audit
        .Where(row => row.Id < beforeId && (studyId == null || row.StudyId == studyId)).OrderByDescending(row => row.Id).Take(MostListed)
        .Select(row => new AuditEntry(row.Id, row.At, row.Who, row.Action, row.StudyId, row.Detail)).ToListAsync();

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> AssignAsync(string id, Assignment patient, Work work, GatewayDb db, ClaimsPrincipal user) =>
        new[] { patient.PatientId, patient.Issuer }.OfType<string>().All(text => text.Length is > 0 and <= 256 && text == text.Trim() && !text.Any(char.IsControl))
            ? await ActAsync(id, "assign", study => study.Assign(patient), work, db, user)
            : TypedResults.Problem("A patient id or an issuer is 1 to 256 characters, with no control character and no space around it.", statusCode: 400);

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> ActAsync(string id, string name, Func<StudyActions, string?> action, Work work, GatewayDb db, ClaimsPrincipal user) =>
        await StudyActions.DoAsync(work, id, user.Identity!.Name!, name, action) switch
        {
            (false, _) => TypedResults.NotFound(),
            (_, string refusal) => TypedResults.Problem(refusal, statusCode: 409),
            _ => TypedResults.Ok((await ProgressAsync(db, id))!),
        };

    private static Task NoteAsync(WorkStore store, ClaimsPrincipal user, string action, string? studyId, string? detail = null)
    {
        store.Db.Audit.Add(new() { At = store.Now, Who = user.Identity!.Name!, Action = action, StudyId = studyId, Detail = detail });
        return store.SaveAsync(CancellationToken.None);
    }
}
