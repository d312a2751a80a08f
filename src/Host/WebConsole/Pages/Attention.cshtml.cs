using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.WebConsole.Pages;

/// <summary>What is held. Patients are assigned one study at a time, on its own page: a slip in bulk would be many wrong charts.</summary>
[Authorize(nameof(Role.Viewer))]
internal sealed class AttentionPage(GatewayDb db, Casebook cases, AuditTrail audit) : PageModel
{
    private const int Rows = 200;

    /// <summary>A review is not among them, since it says that a person has looked at that result.</summary>
    public static IReadOnlyList<OperatorAction> BulkActions { get; } =
    [new Retry(), new Reanalyse(), new Retract(), new Dismiss()];

    public List<(StudyRow Study, string Cause, string Remedy)> Cases { get; } = [];

    public int Total { get; private set; }

    public async Task OnGetAsync()
    {
        IQueryable<DeliveryRow> held = db.Deliveries.AsNoTracking().Where(row => row.State == DeliveryState.Held);
        IQueryable<string> heldIds = held.Select(delivery => delivery.StudyId);
        IQueryable<StudyRow> all = db
            .Studies.AsNoTracking()
            .Where(row => row.State == StudyState.Held || row.State == StudyState.Rejected || heldIds.Contains(row.Id));
        Total = await all.CountAsync();

        List<StudyRow> studies = await all.OrderByDescending(row => row.ReceivedAt).Take(Rows).ToListAsync();
        List<string> ids = studies.ConvertAll(study => study.Id);
        ILookup<string, DeliveryRow> deliveries = (
            await held.Where(row => ids.Contains(row.StudyId)).ToListAsync()
        ).ToLookup(row => row.StudyId);
        foreach (StudyRow study in studies)
        {
            IEnumerable<string?> causes = deliveries[study.Id]
                .Select(row => $"Held at {row.Destination}. {row.Reason}")
                .Prepend(study.Reason);
            Cases.Add((study, string.Join(' ', causes.OfType<string>()), Remedy(study, deliveries[study.Id])));
        }

        await audit.NoteAsync(User, "list", studyId: null, "held");
    }

    public async Task<IActionResult> OnPostAsync(string? act, string[] ids)
    {
        if (!User.IsInRole(nameof(Role.Operator)))
            return Forbid();
        if (BulkActions.FirstOrDefault(known => known.Name == act) is not { } action)
            return BadRequest();

        List<string?> refusals = [];
        foreach (string id in ids.OfType<string>().Distinct())
            refusals.Add((await cases.ApplyAsync(id, action, User.Identity!.Name!)).Refusal);

        string tally = $"Done for {refusals.Count(refusal => refusal is null)} of {refusals.Count}: {act}.";
        TempData["Notice"] =
            refusals.Count == 0
                ? "No study was chosen."
                : string.Join(' ', refusals.OfType<string>().Distinct().Prepend(tally));
        return LocalRedirect("/attention");
    }

    private static string Remedy(StudyRow study, IEnumerable<DeliveryRow> held)
    {
        if (study.State == StudyState.Rejected)
            return "Send a sound file, and dismiss this one.";
        if (study.CopyOf is not null)
            return "Find out whose recording it is.";
        if (held.Any(delivery => delivery.LastOutcome == DeliveryOutcome.NotWithdrawn))
            return "A wrong result may be in a chart. Retry, or remove it by hand and confirm that on the study's page.";
        if (held.Any(delivery => delivery.LastOutcome == DeliveryOutcome.NeedsDecision))
            return "Decide whose it is.";
        if (study.State == StudyState.Held)
            return "Mend the cause, then reanalyse.";
        if (study.PatientId is null)
            return "Find out whose it is.";
        if (held.Any(delivery => delivery.NextAttemptAt is not null))
            return "Mend the cause; the patient is looked up again by itself.";
        return "Mend the cause, then retry.";
    }
}
