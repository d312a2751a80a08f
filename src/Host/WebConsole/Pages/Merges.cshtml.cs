using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Api;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.WebConsole.Pages;

/// <summary>The merges that the EHR has reported. Those in doubt come first.</summary>
[Authorize(nameof(Role.Viewer))]
internal sealed class MergesPage(GatewayDb db, PatientFeed feed, AuditTrail audit) : PageModel
{
    private const int Rows = 100;

    [BindProperty(SupportsGet = true)]
    public string? Q { get; set; }

    public List<MergeRow> Merges { get; private set; } = [];

    public int Total { get; private set; }

    public async Task OnGetAsync()
    {
        await audit.NoteAsync(User, "list", studyId: null, "merges");
        IQueryable<MergeRow> matching = MergeView.Matching(db, Q?.Trim(), beforeId: long.MaxValue);
        Total = await matching.CountAsync();
        Merges = await matching
            .OrderByDescending(row => row.State == MergeState.InDoubt)
            .ThenByDescending(row => row.Id)
            .Take(Rows)
            .ToListAsync();
    }

    public async Task<IActionResult> OnPostAsync(long id, string? act)
    {
        if (!User.IsInRole(nameof(Role.Operator)))
            return Forbid();
        if (act is not ("undo" or "confirm"))
            return BadRequest();

        (_, string? refusal) = await feed.DecideAsync(id, stands: act == "confirm", User.Identity!.Name!);
        string done =
            act == "undo"
                ? "The merge is undone. What was filed through it is held under Needs attention."
                : "The merge stands.";
        TempData["Notice"] = refusal ?? done;
        return LocalRedirect("/merges");
    }
}
