using System.Security.Claims;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Api;

/// <param name="At">Null for a merge that version 1.0 stored.</param>
internal sealed record MergeView(
    long Id,
    string System,
    string PriorId,
    string SurvivorId,
    MergeState State,
    string Source,
    DateTime? At,
    DateTime? ChangedAt,
    string? ChangedBy
)
{
    public static MergeView Of(MergeRow row) =>
        new(
            row.Id,
            row.System,
            row.PriorId,
            row.SurvivorId,
            row.State,
            row.Source,
            row.At,
            row.ChangedAt,
            row.ChangedBy
        );

    /// <summary>The newest first.</summary>
    public static IQueryable<MergeRow> Matching(GatewayDb db, string? patientId, long beforeId)
    {
        IQueryable<MergeRow> merges = db.Merges.AsNoTracking().Where(row => row.Id < beforeId);
        if (patientId is not null && GatewayDb.Storable(patientId) is var id)
            merges = merges.Where(row => row.PriorId == id || row.SurvivorId == id);
        return merges.OrderByDescending(row => row.Id);
    }
}

/// <param name="Objection">Why a study cannot be assigned to this number; null if it can.</param>
internal sealed record PatientView(IEnumerable<ChartOwner> Owners, string? Objection);

/// <summary>Whose a number is, and the merges of numbers.</summary>
internal static class PatientEndpoints
{
    private const int MostListed = 500;

    public static void Map(IEndpointRouteBuilder routes)
    {
        routes
            .MapGet("/api/merges", ListAsync)
            .RequireAuthorization(nameof(Role.Viewer))
            .WithSummary("The merges of patient numbers, newest first.");

        RouteGroupBuilder act = routes.MapGroup("/api").RequireAuthorization(nameof(Role.Operator));
        act.MapGet("/patients", LookUpAsync)
            .WithSummary("Whose chart a number finds, by the feed and by each FHIR destination.");
        act.MapPost("/merges/{id:long}/undo", (long id, PatientFeed feed, ClaimsPrincipal user) =>
                DecideAsync(id, stands: false, feed, user)
            )
            .WithSummary("Undo a merge. What was filed through it is held for a decision.");
        act.MapPost("/merges/{id:long}/confirm", (long id, PatientFeed feed, ClaimsPrincipal user) =>
                DecideAsync(id, stands: true, feed, user)
            )
            .WithSummary("Say that a merge that is in doubt stands.");
    }

    private static async Task<List<MergeView>> ListAsync(
        GatewayDb db,
        AuditTrail audit,
        ClaimsPrincipal user,
        string? patientId = null,
        long beforeId = long.MaxValue
    )
    {
        await audit.NoteAsync(user, "list", studyId: null, "merges");
        List<MergeRow> merges = await MergeView.Matching(db, patientId, beforeId).Take(MostListed).ToListAsync();
        return merges.ConvertAll(MergeView.Of);
    }

    private static async Task<Results<Ok<PatientView>, ProblemHttpResult>> LookUpAsync(
        string patientId,
        string? issuer,
        ChartLookup charts,
        PatientRegistry patients,
        AuditTrail audit,
        ClaimsPrincipal user,
        CancellationToken cancellation
    )
    {
        Assignment patient = new(patientId, issuer);
        if (!patient.IsSound)
            return TypedResults.Problem(Assignment.Form, statusCode: StatusCodes.Status400BadRequest);

        await audit.NoteAsync(user, "look-up", studyId: null, patientId);
        return TypedResults.Ok(
            new PatientView(
                await charts.OwnersAsync(patient, cancellation),
                await Assignments.ObjectionAsync(patients, patient)
            )
        );
    }

    private static async Task<Results<Ok<MergeView>, NotFound, ProblemHttpResult>> DecideAsync(
        long id,
        bool stands,
        PatientFeed feed,
        ClaimsPrincipal user
    )
    {
        (MergeRow? merge, string? refusal) = await feed.DecideAsync(id, stands, user.Identity!.Name!);
        if (merge is null)
            return TypedResults.NotFound();
        return refusal is null
            ? TypedResults.Ok(MergeView.Of(merge))
            : TypedResults.Problem(refusal, statusCode: StatusCodes.Status409Conflict);
    }
}
