using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Contracts;
using TwaGateway.Host.Api;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer)), BindProperties(SupportsGet = true)]
internal sealed class WorklistPage(GatewayDb db, AuditTrail audit, Display display) : PageModel
{
    private const int Rows = 50;

    public string? Q { get; set; }

    public DateOnly? Day { get; set; }

    public Finding? Finding { get; set; }

    public StudyStatus? State { get; set; }

    public DateTimeOffset? Before { get; set; }

    public List<StudyWithStatus> Studies { get; } = [];

    public bool IsFiltered =>
        Q is not null || Day is not null || Finding is not null || State is not null || Before is not null;

    /// <summary>Changes with anything that the list shows.</summary>
    public string Version()
    {
        string shown = string.Concat(Studies.Select(study => $"{StudySummary.Of(study)} {study.Row.Revision}"));
        return Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(shown)));
    }

    /// <summary>The query for the next page; null on the last.</summary>
    public string? Older()
    {
        if (Studies.Count < Rows)
            return null;
        string last = Studies[^1].Row.ReceivedAt.ToString("O", CultureInfo.InvariantCulture);
        IEnumerable<KeyValuePair<string, Microsoft.Extensions.Primitives.StringValues>> filters = Request.Query.Where(
            given => given.Key is not ("before" or "seen")
        );
        return QueryString.Create(filters).Add("before", last).Value;
    }

    /// <param name="seen">The version that the page already shows. While that holds, nothing is sent and so nothing is audited.</param>
    public async Task<IActionResult> OnGetAsync(string? seen)
    {
        Studies.AddRange(await Matching().OrderByDescending(study => study.Row.ReceivedAt).Take(Rows).ToListAsync());
        if (seen == Version())
            return new NoContentResult();
        await audit.NoteAsync(User, "list", null, Q is null ? null : $"of {Q}");
        return Page();
    }

    private IQueryable<StudyWithStatus> Matching()
    {
        IQueryable<StudyWithStatus> found = db.StudiesWithStatus();
        if (Q is not null)
        {
            string text = GatewayDb.Storable(Q.Trim());

            // SQLite folds the case of ASCII alone, so a name is also tried as it was typed.
            string lower = text.ToLowerInvariant();
#pragma warning disable CA1304, CA1311, CA1862 // These become SQL.
            found = found.Where(study =>
                study.Row.PatientId == text
                || study.Row.AccessionNumber == text
                || study.Row.FamilyName!.StartsWith(text)
                || study.Row.FamilyName!.ToLower().StartsWith(lower)
                || study.Row.AlphabeticName!.StartsWith(text)
                || study.Row.AlphabeticName!.ToLower().StartsWith(lower)
            );
#pragma warning restore CA1304, CA1311, CA1862
        }

        if (Day is { Year: > 1 and < 9999 } day)
        {
            DateTime from = display.StartOf(day);
            DateTime to = display.StartOf(day.AddDays(1));
            found = found.Where(study => study.Row.ReceivedAt >= from && study.Row.ReceivedAt < to);
        }

        if (Before?.UtcDateTime is { } before)
            found = found.Where(study => study.Row.ReceivedAt < before);
        if (Finding is { } finding)
            found = found.Where(study => study.Row.Finding == finding);
        return State is { } state ? StudyWithStatus.Having(found, state) : found;
    }
}
