using System.Globalization;
using Hl7.Fhir.Model;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Fhir;

/// <summary>Finds the one encounter that a result belongs to, for an EHR that files nothing without one.</summary>
internal static class EncounterFinder
{
    /// <summary>Null if none is asked for.</summary>
    public static async Task<ResourceReference?> FindAsync(
        FhirConnection server,
        EncounterLookup lookup,
        Filing filing,
        string chart,
        CancellationToken cancellation
    )
    {
        if (lookup == EncounterLookup.None)
            return null;

        // Servers differ in the parameters that they honour, so only the patient's is sent, and all is checked here.
        List<Resource> all = await server.SearchAsync("Encounter", FhirConnection.PatientQuery(chart), cancellation);
        Encounter[] found =
        [
            .. all.OfType<Encounter>()
                .Where(encounter =>
                    ResourceFacts.Chart(encounter) == chart
                    && ResourceFacts.IsLive(encounter)
                    && Fits(encounter, lookup, filing)
                ),
        ];
        if (found is [{ Id: { } id }] && Id.IsValidValue(id))
            return new($"Encounter/{id}");

        string which =
            lookup == EncounterLookup.VisitNumber ? "with the order's visit number" : "at the time of the recording";
        throw new FhirException(
            FhirFailure.NoChart,
            $"The patient has {found.Length} encounters {which}, and the result needs exactly one."
        )
        {
            LacksEncounter = true,
            ServerText = "Mend the encounters in the EHR, and retry.",
        };
    }

    private static bool Fits(Encounter encounter, EncounterLookup lookup, Filing filing)
    {
        if (lookup == EncounterLookup.VisitNumber)
            return filing.Order?.VisitNumber is { } visit
                && encounter.Identifier.Any(identifier => identifier.Value == visit);

        if (filing.Report.Study.Start is not { } recorded || encounter.Period?.Start is not { } from)
            return false;
        return IsAtOrBefore(from, recorded) && (encounter.Period.End is not { } to || IsAtOrBefore(recorded, to));
    }

    // Where either has only a date, the dates are compared.
    private static bool IsAtOrBefore(string first, string second)
    {
        int length = Math.Min(first.Length, second.Length);
        if (length <= Filing.DateLength)
            return string.CompareOrdinal(first[..length], second[..length]) <= 0;
        return DateTimeOffset.TryParse(first, CultureInfo.InvariantCulture, out DateTimeOffset one)
            && DateTimeOffset.TryParse(second, CultureInfo.InvariantCulture, out DateTimeOffset other)
            && one <= other;
    }
}
