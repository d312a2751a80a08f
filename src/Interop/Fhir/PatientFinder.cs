using System.Globalization;
using Hl7.Fhir.Model;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Fhir;

/// <summary>Finds the one chart that a study belongs in, by identifier alone. Any doubt stops the filing.</summary>
internal sealed class PatientFinder(FhirConnection server, CancellationToken cancellation)
{
    // A longer chain of merges is taken to be a loop.
    private const int MostMerges = 10;

    /// <summary>How a chart's patient differs from a study's; null if nothing does.</summary>
    public static FhirException? Disagreement(Patient chart, Filing filing)
    {
        // The EHR may know only the year or the month.
        string? born = filing.Report.Study.BirthDate?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);
        if (born is not null && chart.BirthDate is { } charted && !born.StartsWith(charted, StringComparison.Ordinal))
            return NoChart(
                "The study's birth date is not that of the EHR's patient with this id.",
                $"The study, or the feed for its number, has {born}, and the EHR has {charted}. Correct the wrong one, or assign the patient."
            );

        string? sex = chart.Gender switch
        {
            AdministrativeGender.Female => "F",
            AdministrativeGender.Male => "M",
            _ => null,
        };
        if (Sexes.Disagree(filing.RecordedSex, sex))
            return NoChart(
                "The study's sex is not that of the EHR's patient with this id.",
                $"The study says {filing.RecordedSex} and the EHR {sex}. Correct the wrong one, or assign the patient."
            );
        return null;
    }

    /// <summary>The patient's id on the server.</summary>
    public async Task<string> FindAsync(Filing filing)
    {
        if (filing.Report.Study.PatientId is not { } number || filing.PatientSystem is not { } system)
            throw NoChart("The study has no patient id.", "Assign the patient.");

        Patient patient = await FindAsync(system, number);
        if (Disagreement(patient, filing) is { } disagreement)
            throw disagreement;
        return patient.Id!;
    }

    /// <summary>The one patient with a number, whatever their details.</summary>
    public async Task<Patient> FindAsync(string system, string number)
    {
        // After a merge, the old record and the one that replaced it may both have the number. They are one patient.
        List<Patient> found = [];
        foreach (Resource match in await server.FindAsync("Patient", new(system, number), chart: null, cancellation))
            found.Add(await SurvivorAsync((Patient)match));
        found =
        [
            .. found.Where(patient => patient.Id is { } id && Id.IsValidValue(id)).DistinctBy(patient => patient.Id),
        ];

        return found switch
        {
            [var only] => only,
            [] => throw NoChart(
                "The EHR has no patient with this id.",
                $"Register {number} in the system {system}, or assign the patient."
            ),
            _ => throw NoChart(
                $"The EHR has {found.Count} patients with this id.",
                $"Merge those with {number} in the EHR, or assign the patient."
            ),
        };
    }

    /// <summary>The id of the patient that a chart has been merged into, or its own; null if that cannot be told.</summary>
    public async Task<string?> SurvivorOrNullAsync(string chart)
    {
        try
        {
            return await ReadAsync(chart) is { } patient ? (await SurvivorAsync(patient)).Id : null;
        }
        catch (FhirException error) when (error.Failure == FhirFailure.NoChart)
        {
            return null;
        }
    }

    private static FhirException NoChart(string reason, string detail) =>
        new(FhirFailure.NoChart, reason) { ServerText = detail };

    private async Task<Patient?> ReadAsync(string id) =>
        (await server.ReadAsync("Patient", id, cancellation))?.Body as Patient;

    private async Task<Patient> SurvivorAsync(Patient patient)
    {
        for (int merges = 0; merges <= MostMerges; merges++)
        {
            List<Patient.LinkComponent> links = patient.Link.FindAll(link => link.Type == Patient.LinkType.ReplacedBy);
            if (links.Count == 0)
                return patient;

            string? next =
                links is [{ Other.Reference: { } reference }] && server.IsLocal(reference)
                    ? FhirConnection.IdIn(reference, "Patient")
                    : null;
            if (next is null || await ReadAsync(next) is not { } survivor)
                break;
            patient = survivor;
        }

        throw NoChart(
            "The EHR's patient with this id has been merged, but not into exactly one that can be read.",
            "Mend the links in the EHR, or assign the patient."
        );
    }
}
