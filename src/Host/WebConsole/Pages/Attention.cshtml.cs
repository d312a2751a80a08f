using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Api;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.WebConsole.Pages;

/// <summary>What is held. Patients are assigned one study at a time, on its own page: a slip in bulk would be many wrong charts.</summary>
[Authorize(nameof(Role.Viewer))]
internal sealed class AttentionPage(WorkStore store, Work work) : PageModel
{
    private const int Rows = 200;

    public List<(StudyRow Study, string Cause, string Remedy)> Cases { get; private set; } = [];

    public int Total { get; private set; }

    public async Task OnGetAsync()
    {
        IQueryable<DeliveryRow> held = store.Db.Deliveries.AsNoTracking().Where(row => row.State == DeliveryState.Held);
        IQueryable<StudyRow> all = store
            .Db.Studies.AsNoTracking()
            .Where(row =>
                row.State == StudyState.Held
                || row.State == StudyState.Rejected
                || held.Select(delivery => delivery.StudyId).Contains(row.Id)
            );
        List<StudyRow> studies = await all.OrderByDescending(row => row.ReceivedAt).Take(Rows).ToListAsync();
        List<string> ids = studies.ConvertAll(study => study.Id);
        ILookup<string, DeliveryRow> deliveries = (
            await held.Where(row => ids.Contains(row.StudyId)).ToListAsync()
        ).ToLookup(row => row.StudyId);
        Total = await all.CountAsync();
        Cases = studies.ConvertAll(study =>
            (
                study,
                string.Join(
                    ' ',
                    deliveries[study.Id]
                        .Select(row => $"Not in {row.Destination}. {row.Reason}")
                        .Prepend(study.Reason)
                        .OfType<string>()
                ),
                study.State == StudyState.Rejected ? "Send a sound file, and dismiss this one."
                : study.State == StudyState.Held ? "Mend the cause, then reanalyse."
                : study.PatientId is null ? "Find out whose it is."
                : deliveries[study.Id].Any(row => row.NextAttemptAt is not null)
                    ? "Correct the patient in the EHR; it is looked up again by itself."
                : "Mend the cause, then retry."
            )
        );
        await store.NoteAsync(User, "list", null, "held");
    }

    public async Task<IActionResult> OnPostAsync(string? act, string[] ids)
    {
        if (!User.IsInRole(nameof(Role.Operator)))
            return Forbid();
        if (
            act is "review"
            || !StudyActions.Plain.TryGetValue(act ?? "", out (string, Func<StudyActions, string?> Act) action)
        )
            return BadRequest();
        List<string?> refusals = [];
        foreach (string id in ids.OfType<string>().Distinct())
            refusals.Add(
                await StudyActions.DoAsync(work, id, User.Identity!.Name!, act!, action.Act) is (true, var refusal)
                    ? refusal
                    : "There is no such study."
            );
        TempData["Notice"] =
            refusals.Count == 0
                ? "No study was chosen."
                : string.Join(
                    ' ',
                    refusals
                        .OfType<string>()
                        .Distinct()
                        .Prepend($"Done for {refusals.Count(refusal => refusal is null)} of {refusals.Count}: {act}.")
                );
        return LocalRedirect("/attention");
    }
}
