using System.Security.Claims;
using Microsoft.AspNetCore.Http.HttpResults;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Api;

/// <summary>An operator's actions on a study. The lifecycle says which there are, and when each is refused.</summary>
internal static class ActionEndpoints
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        RouteGroupBuilder act = routes.MapGroup("/api/studies").RequireAuthorization(nameof(Role.Operator));
        act.MapPost("/{id}/assign", AssignAsync)
            .WithSummary("File the study under a patient, and retract it wherever it was filed before.");
        foreach (OperatorAction action in OperatorAction.Plain)
        {
            act.MapPost(
                    $"/{{id}}/{action.Name}",
                    async (string id, Casebook cases, GatewayDb db, ClaimsPrincipal user) =>
                        await AnswerAsync(await cases.ApplyAsync(id, action, user.Identity!.Name!), db)
                )
                .WithSummary(action.Summary);
        }
    }

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> AssignAsync(
        string id,
        Assignment patient,
        Assignments assignments,
        GatewayDb db,
        ClaimsPrincipal user
    )
    {
        if (!patient.IsSound)
            return TypedResults.Problem(Assignment.Form, statusCode: StatusCodes.Status400BadRequest);
        return await AnswerAsync(await assignments.AssignAsync(id, patient, user.Identity!.Name!), db);
    }

    private static async Task<Results<Ok<StudyProgress>, NotFound, ProblemHttpResult>> AnswerAsync(
        Applied applied,
        GatewayDb db
    )
    {
        if (applied.Study is null)
            return TypedResults.NotFound();
        if (applied.Refusal is not null)
            return TypedResults.Problem(applied.Refusal, statusCode: StatusCodes.Status409Conflict);
        return TypedResults.Ok((await StudyProgress.OfAsync(db, applied.Study.Id))!);
    }
}
