using Hl7.Fhir.Model;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Fhir;
using TwaGateway.Interop.Reports;
using Task = System.Threading.Tasks.Task;

namespace TwaGateway.Host.Delivery.Fhir;

/// <summary>A FHIR R4 server.</summary>
internal sealed class FhirDestination : Destination, IDisposable
{
    // A search's page may hold many PDFs.
    private const int LongestAnswerBytes = 64 << 20;

    private readonly HttpClient http;
    private readonly FhirOptions options;
    private readonly FhirConnection server;
    private readonly DeviceRegister devices;
    private readonly PatientFlags flags;
    private readonly Issuers issuers;
    private readonly TimeProvider time;

    public FhirDestination(DestinationSettings settings, Network network, PatientFlags flags, Issuers issuers, TimeProvider time)
        : base(settings)
    {
        this.flags = flags;
        this.issuers = issuers;
        this.time = time;
        options = settings.ToFhirOptions();

        Uri address = new(settings.Url!.TrimEnd('/') + "/");
        HttpMessageHandler handler = network.Http(settings);
        if (settings.SignIn is not null)
            handler = new SignInHandler(settings.SignIn, address, UsualScope(options), time) { InnerHandler = handler };
        http = new(handler) { BaseAddress = address, Timeout = TimeSpan.FromSeconds(settings.TimeoutSeconds), MaxResponseContentBufferSize = LongestAnswerBytes };
        server = new(http, time);
        devices = new(server, options);
    }

    public bool RaisesFlags => options.Resources.Contains(FhirResource.Flag);

    /// <summary>The one patient that the server has with a number.</summary>
    /// <exception cref="FhirException">It has not exactly one, or does not answer.</exception>
    public Task<Patient> FindPatientAsync(PatientKey key, CancellationToken cancellation) => new PatientFinder(server, cancellation).FindAsync(key.System, key.Id);

    public override Task<DeliveryAnswer> WithdrawAsync(DeliveryRun run, LedgerEntry entry) => AttemptAsync(run, async session =>
    {
        await session.WithdrawAsync(LinesOf(run, entry), entry.Resources, inError: true, entry.Chart);
        await flags.PassOnAsync(run, entry);
    });

    public override Task<DeliveryAnswer> FileAsync(DeliveryRun run, LedgerEntry? entry, Identity patient) => AttemptAsync(run, async session =>
    {
        Filing filing = await run.Filings.WantedAsync(run.Study, patient, Settings, run.Cancellation);
        filing = filing with { Order = entry?.Sent().Order ?? filing.Order };
        string chart = await session.Patients.FindAsync(filing);
        FhirResults results = await session.BuildAsync(filing, chart);

        // After a merge the patient has another chart, and their other results follow this one there.
        if (entry?.Chart is { } oldChart && oldChart != chart)
            await flags.WakeAsync(run, oldChart);

        entry ??= run.Ledger.Add(run.Study.Assignments, patient.Number);
        entry.FileUnder(patient.Number);
        entry.Chart = chart;
        entry.Standing = entry.Standing == EntryStanding.Written ? entry.Standing : EntryStanding.Unsure;
        entry.Remember(new(filing.Order));
        await run.Ledger.SaveAsync();

        await WriteAsync(run, session, entry, results);
        entry.Standing = session.Problems.Count == 0 ? EntryStanding.Written : entry.Standing;
        await run.Ledger.SaveAsync();
    });

    public override Task<DeliveryAnswer> LookUpAsync(DeliveryRun run, LedgerEntry inherited) => AttemptAsync(run, async session =>
    {
        // With no conditional create to fall back on, the search must have had time to show everything.
        bool wasTaken = inherited.Standing == EntryStanding.Written;
        if (!wasTaken && !options.Conditional && time.GetUtcNow().UtcDateTime < run.Delivery.Since + options.SearchLag)
            throw new FhirException(FhirFailure.Unavailable, "The server may hold some of the result, and may not show it yet.") { IsWaiting = true };

        Filing filing = await run.Filings.RetractionAsync(run.Study, inherited, run.Cancellation);
        inherited.Chart = await ChartOrNullAsync(inherited, run.Cancellation);
        if (inherited.Chart is not null)
            await session.AdoptAsync(LinesOf(run, inherited), filing, inherited.Chart);
        if (wasTaken && inherited.Resources.Count == 0)
            await LookEverywhereAsync(run, session, inherited, filing);

        inherited.IsInherited = false;
        await run.Ledger.SaveAsync();
    });

    public void Dispose()
    {
        devices.Dispose();
        http.Dispose();
    }

    private static string UsualScope(FhirOptions options)
    {
        List<string> scopes = ["system/Patient.read", .. options.Resources.Select(kind => $"system/{kind}.read system/{kind}.write")];
        if (options.Encounter != EncounterLookup.None)
            scopes.Add("system/Encounter.read");
        return string.Join(' ', scopes);
    }

    private static ResourceLedger LinesOf(DeliveryRun run, LedgerEntry entry) => new(entry.Resources, run.Ledger.SaveAsync);

    private static DeliveryOutcome OutcomeOf(FhirException error) => error.Failure switch
    {
        FhirFailure.NoChart => DeliveryOutcome.NoChart,
        FhirFailure.Refused => error.IsConflict ? DeliveryOutcome.Conflict : DeliveryOutcome.Refused,
        FhirFailure.Unavailable => error.IsWaiting ? DeliveryOutcome.Waiting : DeliveryOutcome.Unavailable,
    };

    // While anything may still pass, the delivery goes on, and is held only for what is then left.
    private static DeliveryAnswer Answer(List<FhirException> problems)
    {
        if (problems.Count == 0)
            return DeliveryAnswer.Delivered;

        DeliveryOutcome[] byPrecedence = [DeliveryOutcome.Unavailable, DeliveryOutcome.Waiting, DeliveryOutcome.NoChart, DeliveryOutcome.Conflict, DeliveryOutcome.Refused];
        DeliveryOutcome outcome = byPrecedence.First(kind => problems.Any(problem => OutcomeOf(problem) == kind));
        return new(outcome, string.Join(' ', problems.Select(problem => problem.Message).Distinct()))
        {
            Detail = string.Join(' ', problems.Select(problem => problem.ServerText).OfType<string>().Distinct()),
            RetryAfter = problems.Max(problem => problem.RetryAfter),
        };
    }

    // It may have been moved to another patient, or its patient may be gone.
    private static async Task LookEverywhereAsync(DeliveryRun run, FhirSession session, LedgerEntry inherited, Filing filing)
    {
        try
        {
            await session.AdoptAsync(LinesOf(run, inherited), filing, chart: null);
        }
        catch (FhirException error) when (error.Status == System.Net.HttpStatusCode.BadRequest)
        {
            // This server searches only within a chart.
        }

        if (inherited.Chart is { } chart)
            inherited.Resources.ForEach(line => line.Chart = chart);
        await run.Ledger.SaveAsync();
        if (inherited.Resources.Count == 0 && !session.PersonHasLooked)
            throw new FhirException(FhirFailure.Refused, "The result was filed earlier, but no search shows it.") { ServerText = $"Look for it in the chart of {inherited.Number()}, and retry once it is not there." };
    }

    private async Task<DeliveryAnswer> AttemptAsync(DeliveryRun run, Func<FhirSession, Task> work)
    {
        FhirSession session = new(server, options, devices, time, run.Cancellation) { IsLastTry = run.Delivery.IsLastTry, PersonHasLooked = run.Delivery.OperatorSaid is not null };
        try
        {
            await work(session);
            return Answer(session.Problems);
        }
        catch (FhirException error)
        {
            return Answer([.. session.Problems, error]);
        }
    }

    private async Task WriteAsync(DeliveryRun run, FhirSession session, LedgerEntry entry, FhirResults results)
    {
        ResourceLedger lines = LinesOf(run, entry);
        await session.WithdrawAsync(lines, entry.Resources.Where(results.Lacks), inError: false, entry.Chart);

        Flag? flag = results.Resources.OfType<Flag>().SingleOrDefault();
        if (options.TransactionEntries > 0 && entry.Resources.Count == 0)
        {
            Task CreateAsync(bool raises) => session.CreateTogetherAsync(lines, results.Resources.Where(resource => raises || resource != flag));
            await (flag is null ? CreateAsync(raises: false) : flags.DecideAsync(run, session, entry, CreateAsync));
        }

        await session.FileAsync(lines, results.Resources.Where(resource => resource is Device or Observation));
        if (flag is null)
        {
            await flags.PassOnAsync(run, entry);
        }
        else
        {
            Task EndOwnAsync() => session.WithdrawAsync(lines, entry.Resources.Where(line => line.Kind == FhirResource.Flag), inError: false, entry.Chart);
            await flags.DecideAsync(run, session, entry, raises => raises ? session.FileAsync(lines, [flag]) : EndOwnAsync());
        }

        await session.FileAsync(lines, results.Resources.Where(resource => resource is DocumentReference or DiagnosticReport));
    }

    private async Task<string?> ChartOrNullAsync(LedgerEntry entry, CancellationToken cancellation)
    {
        try
        {
            return issuers.KeyOf(entry.Number()) is { } key ? (await FindPatientAsync(key, cancellation)).Id : null;
        }
        catch (FhirException error) when (error.Failure == FhirFailure.NoChart)
        {
            return null;
        }
    }
}
