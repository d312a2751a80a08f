using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Host.Analysis;

/// <summary>The queue's order to analyse a study.</summary>
/// <param name="Ticket">An order whose ticket is no longer the study's has been carried out or overtaken.</param>
[Wolverine.Attributes.MessageIdentity("analyse")]
internal sealed record AnalyseStudy(string StudyId, int Ticket, double DurationSeconds) : IOrder
{
    public string Queue() => Queues.ForAnalysis(DurationSeconds);
}

/// <summary>Analyses a queued study, keeps the result and queues its deliveries, all or nothing.</summary>
internal sealed partial class AnalysisStep(
    WorkStore store,
    WorkerPool workers,
    PluginLibrary library,
    DataDirectory data,
    Routes routes,
    GatewaySettings settings,
    Telemetry telemetry,
    ILogger<AnalysisStep> log
) : IStep<AnalyseStudy>
{
    private const int MostFailures = 3;

    // An attempt that the service's own end cut short is rarely the study's fault, but must not go on for ever if it is.
    private const int MostAttempts = 20;

    public async Task RunAsync(AnalyseStudy order, CancellationToken cancellation)
    {
        StudyRow? study = await store.Db.Studies.SingleOrDefaultAsync(
            row => row.Id == order.StudyId && row.Ticket == order.Ticket,
            cancellation
        );
        if (study is null)
            return;

        // Counted before it is made: the queue does not count an attempt that the process does not survive.
        AttemptRow attempt = store.Begin(study.Id, destination: null);
        study.Attempts++;
        await store.SaveAsync(cancellation);

        // Another route could send it where it was never meant to go.
        RouteSettings? route = routes.Find(study.Route);

        WorkerOutcome outcome =
            route is null ? new(WorkerEvent.Failed, $"Its route, {study.Route}, is no longer in the settings.", [])
            : study.Attempts > MostAttempts ? new(WorkerEvent.Failed, "The service stopped during every attempt.", [])
            : await library.UseAsync(plugins =>
                workers.AnalyzeAsync(
                    data.Original(study.Id),
                    routes.PlanFor(route, plugins.Rules),
                    plugins,
                    cancellation
                )
            );
        study.Ticket++;
        (attempt.Succeeded, attempt.Detail, attempt.EndedAt) = (
            outcome.What == WorkerEvent.Done,
            outcome.What == WorkerEvent.Done ? null : outcome.Text,
            store.Now
        );
        telemetry.Step(
            "analyse",
            null,
            study.Id,
            attempt.StartedAt,
            attempt.Succeeded ? null
                : outcome.What == WorkerEvent.Rejected ? "unreadable"
                : "worker"
        );
        if (attempt.Succeeded)
            await KeepAsync(study, route!, outcome.Text, cancellation);
        else
            Fail(study, outcome);
        await store.SaveAsync(cancellation);
    }

    // A long recording with no beats is not short but faulty, and the chart should hear that.
    private static bool IsTooShort(StudyReport report) =>
        report.Study is { DurationSeconds: < 60, Beats: < SummaryTest.FewestBeats }
        && report.Results.All(result => result.Shadow || result.Status != MethodStatus.Measured);

    private async Task KeepAsync(StudyRow study, RouteSettings route, string json, CancellationToken cancellation)
    {
        StudyReport report = ReportJson.Read(json);
        List<DeliveryRow> deliveries =
            study.Analyses == 0
                ? []
                : await store.Db.Deliveries.Where(row => row.StudyId == study.Id).ToListAsync(cancellation);
        bool send = route.SendTooShort || deliveries.Count > 0 || !IsTooShort(report);
        (study.State, study.Reason) = send ? (StudyState.Analysed, null) : (StudyState.TooShort, report.Summary.Reason);
        (study.Finding, study.IsReviewed, study.Revision) = (report.Summary.Finding, false, study.Revision + 1);
        study.IsPositive = report.Results.Any(result =>
            result is { Interpretation: Interpretation.Positive, Shadow: false }
        );
        foreach (MethodReport failed in report.Results.Where(result => result.Status == MethodStatus.Failed))
            telemetry.Failure("analyse", failed.Method, "plugin");
        store.Db.Results.Add(
            new()
            {
                StudyId = study.Id,
                Number = ++study.Analyses,
                AnalysedAt = store.Now,
                Report = json,
            }
        );

        // A destination that had the old result gets the new one, whatever the route says now.
        IEnumerable<string> wanted = send
            ? route.Destinations?.Select(name => name.ToLowerInvariant()) ?? settings.DestinationNames()
            : [];
        deliveries.AddRange([
            .. wanted
                .Except(deliveries.Select(delivery => delivery.Destination))
                .Select(name =>
                    store
                        .Db.Deliveries.Add(
                            new()
                            {
                                StudyId = study.Id,
                                Destination = name,
                                Assignment = study.Assignments,
                                PatientId = study.PatientId,
                                PatientIdIssuer = study.PatientIdIssuer,
                            }
                        )
                        .Entity
                ),
        ]);
        deliveries.ForEach(store.Restart);
        Analysed(study.Id, study.State);
    }

    private void Fail(StudyRow study, WorkerOutcome outcome)
    {
        // It was readable when it was acknowledged, so whatever has become of it needs a person.
        study.Reason = $"The analysis failed. {outcome.Text}";
        study.State =
            ++study.Failures >= MostFailures || outcome.What == WorkerEvent.Rejected
                ? StudyState.Held
                : StudyState.Queued;
        if (study.State == StudyState.Queued)
            store.Queue(study, Backoff.After(study.Failures));
        NotAnalysed(study.Id, study.State, study.Reason);
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} is {State}.")]
    private partial void Analysed(string studyId, StudyState state);

    [LoggerMessage(LogLevel.Warning, "Study {StudyId} is {State}: {Reason}")]
    private partial void NotAnalysed(string studyId, StudyState state, string reason);
}
