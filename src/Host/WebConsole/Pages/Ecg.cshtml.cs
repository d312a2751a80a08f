using System.Globalization;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using TwaGateway.Host.Api;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer))]
internal sealed class EcgPage(WorkStore store, DataDirectory data, GatewaySettings settings) : PageModel
{
    public StudyRow Study { get; private set; } = null!;

    public EcgStrip Strip { get; private set; } = null!;

    /// <param name="at">Seconds, or hours, minutes and seconds with colons between.</param>
    public async Task<IActionResult> OnGetAsync(string id, string? at)
    {
        if (
            await StudyWithStatus.FindAsync(store.Db, id) is not { Row: { DurationSeconds: > 0 } study }
            || !System.IO.File.Exists(data.Original(study.Id))
        )
            return NotFound();
        double seconds = (at ?? "")
            .Split(':')
            .Take(3)
            .Aggregate(0.0, (sum, part) =>
                60 * sum + (uint.TryParse(part, CultureInfo.InvariantCulture, out uint value) ? value : 0)
            );
        using EcgFile file = EcgFile.Open(
            data.Original(study.Id),
            settings.Limits.ForReading(),
            allowCompanions: false
        );
        (Study, Strip) = (study, EcgStrip.Of(file.Recording, seconds));
        await store.NoteAsync(User, "view", id, $"ECG at {Wording.Clock(Strip.StartSeconds)}");
        return Page();
    }
}
