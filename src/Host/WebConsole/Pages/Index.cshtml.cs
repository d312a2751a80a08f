using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Contracts;
using TwaGateway.Host.Api;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer)), BindProperties(SupportsGet = true)]
internal sealed class WorklistPage(WorkStore store, Display display) : PageModel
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
    public string Version =>
        Convert.ToHexString(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(
                    string.Concat(Studies.Select(study => $"{study.ToSummary()} {study.Row.Revision}"))
                )
            )
        )[..16];

    public string? Older =>
        Studies.Count < Rows
            ? null
            : QueryString
                .Create(
                    Request
                        .Query.Where(given => given.Key is not ("before" or "seen"))
                        .Append(new("before", Studies[^1].Row.ReceivedAt.ToString("O", CultureInfo.InvariantCulture)))
                )
                .Value;

    /// <param name="seen">The version that the page already shows. While that holds, nothing is sent and so nothing is audited.</param>
    public async Task<IActionResult> OnGetAsync(string? seen)
    {
        Studies.AddRange(await Matching().OrderByDescending(study => study.Row.ReceivedAt).Take(Rows).ToListAsync());
        if (seen == Version)
            return new NoContentResult();
        await store.NoteAsync(User, "list", null, Q is null ? null : $"of {Q}");
        return Page();
    }

    private IQueryable<StudyWithStatus> Matching()
    {
        IQueryable<StudyWithStatus> found = StudyWithStatus.In(store.Db).AsNoTracking();
        if (Q is not null && GatewayDb.Storable(Q.Trim()) is var text)
        {
            // SQLite folds the case of ASCII alone, so a name is also tried as it was typed.
            string lower = text.ToLowerInvariant();
#pragma warning disable CA1304, CA1311, CA1862 // These become SQL.
            found = found.Where(study =>
                study.Row.PatientId == text
                || study.Row.AccessionNumber == text
                || study.Row.FamilyName!.StartsWith(text)
                || study.Row.FamilyName!.ToLower().StartsWith(lower)
            );
#pragma warning restore CA1304, CA1311, CA1862
        }

        if (
            Day is { Year: > 1 and < 9999 } day
            && (display.StartOf(day), display.StartOf(day.AddDays(1))) is var (from, to)
        )
            found = found.Where(study => study.Row.ReceivedAt >= from && study.Row.ReceivedAt < to);
        if (Before?.UtcDateTime is { } before)
            found = found.Where(study => study.Row.ReceivedAt < before);
        if (Finding is { } finding)
            found = found.Where(study => study.Row.Finding == finding);
        return State is { } state ? found.Where(study => study.Status == state) : found;
    }
}
