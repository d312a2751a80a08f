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

        Patient[] found = [.. (await server.FindAsync("Patient", new(filing.PatientSystem, study.PatientId), cancellation)).Cast<Patient>()];
        if (found is not [{ Id: { } id } patient] || !Id.IsValidValue(id))
            throw NoChart(found.Length == 0 ? "The EHR has no patient with this id." : $"The EHR has {found.Length} patients with this id.");
        if (patient.Link.Any(link => link.Type == Patient.LinkType.ReplacedBy))
            throw NoChart("The EHR's patient with this id has been merged into another.");

        // The EHR may know only the year or the month.
        if (patient.BirthDate is { } charted && study.BirthDate?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture).StartsWith(charted, StringComparison.Ordinal) == false)
            throw NoChart("The study's birth date is not that of the EHR's patient with this id.");
        return id;
    }

    private static FhirException NoChart(string reason) => new(FhirFailure.NoChart, reason);
}
