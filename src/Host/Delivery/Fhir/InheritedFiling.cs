using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Interop.Fhir;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery.Fhir;

/// <summary>Finds on a FHIR server what was filed there without a ledger, and gives each resource its line.</summary>
internal sealed class InheritedFiling(
    DeliveryRun run,
    FhirSession session,
    LedgerEntry inherited,
    FhirOptions options,
    Issuers issuers
)
{
    private ResourceLedger Lines => new(inherited.Resources, run.Ledger.SaveAsync);

    public async Task LookUpAsync(DateTime now)
    {
        // With no conditional create to fall back on, the search must have had time to show everything.
        bool wasTaken = inherited.Standing == EntryStanding.Written;
        if (!wasTaken && !options.Conditional && now < run.Delivery.Since + options.SearchLag)
            throw new FhirException(
                FhirFailure.Unavailable,
                "The server may hold some of the result, and may not show it yet."
            )
            {
                IsWaiting = true,
            };

        bool cannotAsk = !options.Searchable && !options.Conditional;
        if (cannotAsk && !wasTaken && session.PersonLookedAt is null)
            throw new FhirException(
                FhirFailure.Refused,
                "The result may have been filed already, and this server cannot be asked."
            )
            {
                ServerText = $"Look in the chart of {inherited.Number()}. If it is there, dismiss this; if not, retry.",
            };

        Filing filing = await run.Filings.RetractionAsync(run.Study, inherited, inherited.Number(), run.Cancellation);
        await AdoptAsync(filing);
        if (wasTaken && inherited.Resources.Count == 0)
            await LookEverywhereAsync(filing);

        inherited.IsInherited = false;
        await run.Ledger.SaveAsync();
    }

    // The entry gets the number and the chart under which its resources are found.
    private async Task AdoptAsync(Filing filing)
    {
        if (inherited.Number() is not { } last)
            return;

        inherited.Chart = await ChartOrNullAsync(last);
        foreach (PatientNumber number in inherited.EarlierNumbers().Prepend(last))
        {
            string? chart = number == last ? inherited.Chart : await ChartOrNullAsync(number);
            if (chart is null)
                continue;

            await session.AdoptAsync(Lines, filing, chart);
            if (inherited.Resources.Any(line => line.Chart == chart))
            {
                inherited.FileUnder(number);
                inherited.Chart = chart;
                return;
            }
        }
    }

    // It may have been moved to another patient, or its patient may be gone.
    private async Task LookEverywhereAsync(Filing filing)
    {
        try
        {
            await session.AdoptAsync(Lines, filing, chart: null);
        }
        catch (FhirException error) when (error.Status == System.Net.HttpStatusCode.BadRequest)
        {
            // This server searches only within a chart.
        }

        if (inherited.Chart is { } chart)
            inherited.Resources.ForEach(line => line.Chart = chart);
        await run.Ledger.SaveAsync();
        if (inherited.Resources.Count == 0 && session.PersonLookedAt is null)
            throw new FhirException(FhirFailure.Refused, "The result was filed earlier, but no search shows it.")
            {
                ServerText = $"Look for it in the chart of {inherited.Number()}, and retry once it is not there.",
            };
    }

    private async Task<string?> ChartOrNullAsync(PatientNumber number)
    {
        try
        {
            return issuers.KeyOf(number) is { } key ? (await session.Patients.FindAsync(key.System, key.Id)).Id : null;
        }
        catch (FhirException error) when (error.Failure == FhirFailure.NoChart)
        {
            return null;
        }
    }
}
