using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer))]
internal sealed class StudyPage(GatewayDb db, Casebook cases, Filings filings, AuditTrail audit) : PageModel
{
    private StudyCase current = null!;

    public StudyWithStatus Study { get; private set; } = null!;

    public Filing? Filing { get; private set; }

    public List<TimelineEntry> History { get; private set; } = [];

    public IEnumerable<OperatorAction> Actions => Lifecycle.PossibleActions(current);

    /// <summary>What a reader should know before anything else.</summary>
    public IEnumerable<string> Notices()
    {
        if (Study.Row.IsRetracted)
            yield return "This result is retracted.";
        else if (Study.Status == StudyStatus.Queued)
            yield return "It waits to be analysed.";

        if (Study.Row.Reason is { } reason)
            yield return reason;

        foreach (DeliveryRow delivery in current.Deliveries)
        {
            if (delivery is { State: DeliveryState.Held or DeliveryState.Pending, Reason: not null })
                yield return $"Not yet done at {delivery.Destination}. {delivery.Reason}";
        }
    }

    public async Task<IActionResult> OnGetAsync(string id, CancellationToken cancellation)
    {
        if (await db.FindWithStatusAsync(id) is not { } study)
            return NotFound();
        await audit.NoteAsync(User, "view", id);

        Study = study;
        current = new(
            study.Row,
            await db
                .Deliveries.AsNoTracking()
                .Where(row => row.StudyId == id)
                .OrderBy(row => row.Destination)
                .ToListAsync(cancellation)
        );
        Filing = await filings.ForReadersAsync(study.Row, cancellation);
        History = await Timeline.OfAsync(db, current, await filings.ResultsAsync(study.Row, cancellation));
        return Page();
    }

    public async Task<IActionResult> OnPostAsync(string id, string? act, int? revision)
    {
        if (!User.IsInRole(nameof(Role.Operator)))
            return Forbid();
        if (OperatorAction.Named(act) is not { } action)
            return BadRequest();

        Applied applied = await cases.ApplyAsync(id, action with { SeenRevision = revision }, User.Identity!.Name!);
        TempData["Notice"] = applied.Refusal ?? $"Done: {action.Name}.";
        return applied.Study is null ? NotFound() : LocalRedirect($"/studies/{id}");
    }
}
