using System.Globalization;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer))]
internal sealed class EcgPage(GatewayDb db, AuditTrail audit, DataDirectory data, Routes routes) : PageModel
{
    public StudyRow Study { get; private set; } = null!;

    public EcgStrip Strip { get; private set; } = null!;

    /// <param name="at">Seconds, or hours, minutes and seconds with colons between.</param>
    public async Task<IActionResult> OnGetAsync(string id, string? at)
    {
        if (
            await db.FindWithStatusAsync(id) is not { Row: { IsReadable: true } study }
            || !System.IO.File.Exists(data.Original(study.Id))
        )
            return NotFound();

        using EcgFile file = EcgFile.Open(
            data.Original(study.Id),
            routes.LimitsFor(routes.Find(study.Route)),
            allowCompanions: false
        );
        Study = study;
        Strip = EcgStrip.Of(file.Recording, Seconds(at ?? ""));
        await audit.NoteAsync(User, "view", id, $"ECG at {Wording.Clock(Strip.StartSeconds)}");
        return Page();
    }

    private static double Seconds(string clock)
    {
        double seconds = 0;
        foreach (string part in clock.Split(':').Take(3))
            seconds = 60 * seconds + (uint.TryParse(part, CultureInfo.InvariantCulture, out uint value) ? value : 0);
        return seconds;
    }
}
