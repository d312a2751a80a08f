using System.Globalization;
using Hl7.Fhir.Model;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Fhir;

/// <summary>Finds the one chart that a study belongs in, by identifier alone. Any doubt stops the filing.</summary>
internal static class PatientFinder
{
    /// <summary>The patient's id on the server.</summary>
    public static async Task<string> FindAsync(FhirConnection server, Filing filing, CancellationToken cancellation)
    {
        StudyInfo study = filing.Report.Study;
        if (study.PatientId is null || filing.PatientSystem is null)
            throw NoChart("The study has no patient id.");

        // After a merge, the old record and the one that replaced it may both have the id. They are one patient.
        List<Patient> found = [];
        foreach (
            Patient match in (
                await server.FindAsync("Patient", new(filing.PatientSystem, study.PatientId), cancellation)
            ).Cast<Patient>()
        )
            found.Add(await SurvivorAsync(server, match, cancellation));
        found = [.. found.DistinctBy(survivor => survivor.Id)];
        if (found is not [{ Id: { } id } patient] || !Id.IsValidValue(id))
            throw NoChart(
                found.Count == 0
                    ? "The EHR has no patient with this id."
                    : $"The EHR has {found.Count} patients with this id."
            );

        // The EHR may know only the year or the month.
        if (
            patient.BirthDate is { } charted
            && study
                .BirthDate?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)
                .StartsWith(charted, StringComparison.Ordinal) == false
        )
            throw NoChart("The study's birth date is not that of the EHR's patient with this id.");
        return id;
    }

    private static async Task<Patient> SurvivorAsync(
        FhirConnection server,
        Patient patient,
        CancellationToken cancellation
    )
    {
        const int MostMerges = 10;
        for (
            int merges = 0;
            patient.Link.FindAll(link => link.Type == Patient.LinkType.ReplacedBy) is { Count: > 0 } links;
            merges++
        )
        {
            string? next =
                links is [{ Other.Reference: { } reference }] && server.IsLocal(reference)
                    ? FhirConnection.IdIn(reference, "Patient")
                    : null;
            patient = (
                next is null || merges == MostMerges
                    ? null
                    : await server.ReadAsync("Patient", next, cancellation) as Patient
            )
                ?? throw NoChart(
                    "The EHR's patient with this id has been merged, but not into exactly one that can be read."
                );
        }

        return patient;
    }

    private static FhirException NoChart(string reason) => new(FhirFailure.NoChart, reason);
}
