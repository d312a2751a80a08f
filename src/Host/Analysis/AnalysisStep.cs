using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Service;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Analysis;

/// <summary>The queue's order to analyse a study.</summary>
/// <param name="Ticket">An order whose ticket is no longer the study's has been carried out or overtaken.</param>
[Wolverine.Attributes.MessageIdentity("analyse")]
internal sealed record AnalyseStudy(string StudyId, int Ticket, double DurationSeconds) : IOrder
{
    public string Queue() => Queues.ForAnalysis(DurationSeconds);
}

/// <summary>Analyses a queued study, keeps the result and queues its deliveries, all or nothing.</summary>
internal sealed partial class AnalysisStep(WorkStore store, WorkerPool workers, DataDirectory data, Setup setup, Destinations destinations, TimeProvider time, ILogger<AnalysisStep> log)
    : IStep<AnalyseStudy>
{
    private const int MostFailures = 3;

    // An attempt that the service's own end cut short is rarely the study's fault, but must not go on for ever if it is.
    private const int MostAttempts = 20;

    public async Task RunAsync(AnalyseStudy order, CancellationToken cancellation)
    {
        StudyRow? study = await store.Db.Studies.SingleOrDefaultAsync(row => row.Id == order.StudyId && row.Ticket == order.Ticket, cancellation);
        if (study is null)
            return;

        // Counted before it is made: the queue does not count an attempt that the process does not survive.
        AttemptRow attempt = store.Begin(study.Id, destination: null, time);
        study.Attempts++;
        await store.SaveAsync(cancellation);

        WorkerOutcome outcome = study.Attempts > MostAttempts
            ? new(WorkerEvent.Failed, "The service stopped during every attempt.", [])
            : await workers.AnalyzeAsync(data.Original(study.Id), setup.Plan, cancellation);
        study.Ticket++;
        attempt.End(outcome.What == WorkerEvent.Done, outcome.What == WorkerEvent.Done ? null : outcome.Text, time);
        if (outcome.What == WorkerEvent.Done)
            await KeepAsync(study, outcome.Text);
        else
            await FailAsync(study, outcome);
        await store.SaveAsync(cancellation);
    }

    private async Task KeepAsync(StudyRow study, string json)
    {
        StudyReport report = ReportJson.Read(json);
        (study.State, study.Reason, study.Finding) = (StudyState.Analysed, null, report.Summary.Finding);
        store.Db.Results.Add(new() { StudyId = study.Id, Revision = ++study.Revision, AnalysedAt = time.GetUtcNow().UtcDateTime, Report = json });
        foreach (string destination in destinations.Names)
        {
            DeliveryRow delivery = store.Db.Deliveries.Add(new() { StudyId = study.Id, Destination = destination }).Entity;
            await store.QueueAsync(delivery, TimeSpan.Zero, time);
        }

        Analysed(study.Id);
    }

    private async Task FailAsync(StudyRow study, WorkerOutcome outcome)
    {
        study.Reason = outcome.What == WorkerEvent.Rejected ? outcome.Text : $"The analysis failed. {outcome.Text}";
        study.State = outcome.What == WorkerEvent.Rejected ? StudyState.Rejected : ++study.Failures >= MostFailures ? StudyState.Held : StudyState.Queued;
        if (study.State == StudyState.Queued)
            await store.QueueAsync(study, Backoff.After(study.Failures));
        NotAnalysed(study.Id, study.State, study.Reason);
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} is analysed.")]
    private partial void Analysed(string studyId);

    [LoggerMessage(LogLevel.Warning, "Study {StudyId} is {State}: {Reason}")]
    private partial void NotAnalysed(string studyId, StudyState state, string reason);
}
