using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.WebConsole.Pages;

/// <summary>Shows whose chart a number finds, beside what the study says, and only then asks to file it there.</summary>
[Authorize(nameof(Role.Operator))]
internal sealed class AssignPage(
    GatewayDb db,
    PatientRegistry patients,
    ChartLookup charts,
    Assignments assignments,
    AuditTrail audit
) : PageModel
{
    public StudyRow Study { get; private set; } = null!;

    /// <summary>The study that would move: this one, or the one that it is a copy of.</summary>
    public StudyRow Moving { get; private set; } = null!;

    public Assignment Patient { get; private set; } = null!;

    public List<ChartOwner> Owners { get; private set; } = [];

    public string? Objection { get; private set; }

    /// <summary>The EHR may know only the year or the month.</summary>
    public bool DiffersFromStudy(ChartOwner owner) =>
        owner.BirthDate is { } charted
        && Display.Date(Study.BirthDate) is { } born
        && !born.StartsWith(charted, StringComparison.Ordinal);

    public IActionResult OnGet(string id) => BackTo(id, notice: null);

    // A POST, so that the number stays out of addresses and their logs.
    public async Task<IActionResult> OnPostAsync(
        string id,
        string? patientId,
        string? issuer,
        DateOnly? birthDate,
        CancellationToken cancellation
    )
    {
        if (Read(patientId, issuer, birthDate) is { } complaint)
            return BackTo(id, complaint);
        if (await db.Studies.FindAsync([id], cancellation) is not { } study)
            return NotFound();

        await audit.NoteAsync(User, "view", id, $"the chart of {Patient.PatientId}");
        Study = study;
        Moving = study.CopyOf is null ? study : (await db.Studies.FindAsync([study.CopyOf], cancellation))!;
        Owners = await charts.OwnersAsync(Patient, cancellation);
        Objection = await Assignments.ObjectionAsync(patients, Patient);
        return Page();
    }

    public async Task<IActionResult> OnPostConfirmAsync(
        string id,
        string? patientId,
        string? issuer,
        DateOnly? birthDate,
        int? revision
    )
    {
        if (Read(patientId, issuer, birthDate) is { } complaint)
            return BackTo(id, complaint);

        Applied applied = await assignments.AssignAsync(id, Patient, User.Identity!.Name!, revision);
        return applied.Study is null ? NotFound() : BackTo(applied.Study.Id, applied.Refusal ?? "Done: assign.");
    }

    /// <summary>Sets <see cref="Patient"/> from the form, and returns what is wrong with it, if anything is.</summary>
    private string? Read(string? patientId, string? issuer, DateOnly? birthDate)
    {
        Patient = new(patientId?.Trim() ?? "", issuer?.Trim(), birthDate);
        if (!ModelState.IsValid)
            return "The birth date is not a date.";
        return Patient.IsSound ? null : Assignment.Form;
    }

    private LocalRedirectResult BackTo(string id, string? notice)
    {
        TempData["Notice"] = notice;
        return LocalRedirect($"/studies/{Uri.EscapeDataString(id)}");
    }
}
