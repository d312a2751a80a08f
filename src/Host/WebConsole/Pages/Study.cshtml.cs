using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Api;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer))]
internal sealed class StudyPage(WorkStore store, Work work, Filings filings) : PageModel
{
    private const int MostAttempts = 200;

    private List<DeliveryRow> deliveries = [];

    public StudyWithStatus Study { get; private set; } = null!;

    public Filing? Filing { get; private set; }

    public List<(DateTime At, string What, string? Detail)> Timeline { get; private set; } = [];

    public IEnumerable<string> Troubles =>
        deliveries
            .Where(row => row.State is DeliveryState.Held or DeliveryState.Pending && row.Reason is not null)
            .Select(row => $"Not yet in {row.Destination}. {row.Reason}")
            .Prepend(Study.Row.Reason)
            .Prepend(
                Study.Row.IsRetracted ? "This result is retracted."
                : Study.Status == StudyStatus.Queued ? "It waits to be analysed."
                : null
            )
            .OfType<string>();

    /// <summary>Those that fit the study's state.</summary>
    public IEnumerable<(string Name, string Text)> Actions =>
        new (string Name, string Text, bool Fits)[]
        {
            (
                "review",
                "Mark as reviewed",
                Study.Row is { State: StudyState.Analysed, IsReviewed: false, IsRetracted: false }
            ),
            (
                "retry",
                "Retry now",
                Study.Row.DurationSeconds > 0
                    && Study.Status is StudyStatus.Held or StudyStatus.Delivering or StudyStatus.Dismissed
            ),
            (
                "reanalyse",
                "Reanalyse",
                Study.Row is { DurationSeconds: > 0, IsRetracted: false, Original: OriginalState.Kept }
            ),
            ("retract", "Retract", deliveries.Count > 0 && !Study.Row.IsRetracted),
            ("dismiss", "Dismiss", Study.Status is StudyStatus.Held or StudyStatus.Rejected),
        }
            .Where(action => action.Fits)
            .Select(action => (action.Name, action.Text));

    public async Task<IActionResult> OnGetAsync(string id, CancellationToken cancellation)
    {
        if (await StudyWithStatus.FindAsync(store.Db, id) is not { } study)
            return NotFound();
        await store.NoteAsync(User, "view", id);
        (Study, Filing) = (
            study,
            study.Row.Analyses == 0 ? null : await filings.CurrentAsync(study.Row, new(), cancellation)
        );
        deliveries = await store
            .Db.Deliveries.AsNoTracking()
            .Where(row => row.StudyId == id)
            .OrderBy(row => row.Destination)
            .ToListAsync(cancellation);
        Timeline = [.. (await EventsAsync(study.Row)).OrderBy(happening => happening.At)];
        return Page();
    }

    public async Task<IActionResult> OnPostAsync(string id, string? act, int? revision) =>
        StudyActions.Plain.TryGetValue(act ?? "", out (string, Func<StudyActions, string?> Act) action)
            ? await ActAsync(id, act!, study => study.ChangedSince(revision) ?? action.Act(study))
            : BadRequest();

    public Task<IActionResult> OnPostAssignAsync(string id, string? patientId, string? issuer, DateOnly? birthDate)
    {
        Assignment patient = new(patientId?.Trim() ?? "", issuer?.Trim(), birthDate);
        return ActAsync(id, "assign", study => !ModelState.IsValid ? "The birth date is not a date."
            : patient.IsSound ? study.Assign(patient)
            : Assignment.Form);
    }

    private async Task<IActionResult> ActAsync(string id, string name, Func<StudyActions, string?> act)
    {
        if (!User.IsInRole(nameof(Role.Operator)))
            return Forbid();
        (bool found, string? refusal) = await StudyActions.DoAsync(work, id, User.Identity!.Name!, name, act);
        TempData["Notice"] = refusal ?? $"Done: {name}.";
        return found ? LocalRedirect($"/studies/{id}") : NotFound();
    }

    private async Task<List<(DateTime At, string What, string? Detail)>> EventsAsync(StudyRow study)
    {
        List<(DateTime, string, string?)> events =
        [
            (
                study.ReceivedAt,
                "Received",
                $"By {Display.Source(study)}{(study.Route is null ? "" : $", on the route {study.Route}")}."
            ),
        ];
        foreach (
            ResultRow result in await store
                .Db.Results.AsNoTracking()
                .Where(row => row.StudyId == study.Id)
                .ToListAsync()
        )
        {
            StudyReport report = ReportJson.Read(result.Report);
            events.Add(
                (
                    result.AnalysedAt,
                    "Analysed",
                    string.Join(
                        ", ",
                        report
                            .Results.Select(method => $"{method.Name} {method.Version}")
                            .Prepend($"TwaGateway {report.GatewayVersion}")
                    )
                )
            );
        }

        foreach (
            AttemptRow attempt in await store
                .Db.Attempts.AsNoTracking()
                .Where(row => row.StudyId == study.Id && (row.Destination != null || !row.Succeeded))
                .OrderByDescending(row => row.Id)
                .Take(MostAttempts)
                .ToListAsync()
        )
        {
            string what =
                attempt.Destination is { } to ? $"{(attempt.Succeeded ? "Delivered" : "Not delivered")} to {to}"
                : attempt.EndedAt is null ? "Analysis begun"
                : "Analysis failed";
            events.Add((attempt.EndedAt ?? attempt.StartedAt, what, attempt.Detail));
        }

        foreach (
            AuditRow note in await store
                .Db.Audit.AsNoTracking()
                .Where(row => row.StudyId == study.Id && row.Action != "view" && row.Action != "download")
                .ToListAsync()
        )
            events.Add(
                (
                    note.At,
                    $"{char.ToUpperInvariant(note.Action[0])}{note.Action[1..]}",
                    $"By {note.Who}{(note.Detail is null ? "" : $": {note.Detail}")}."
                )
            );
        events.AddRange(
            deliveries
                .Where(row => row.NextAttemptAt is not null)
                .Select(row => (row.NextAttemptAt!.Value, $"Next attempt for {row.Destination}", (string?)null))
        );
        return events;
    }
}
