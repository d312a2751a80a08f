using System.Collections.Concurrent;
using System.Globalization;
using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Engine.Running;

/// <summary>What an analysis tells while it runs, from any thread.</summary>
internal sealed record PipelineEvents
{
    /// <summary>The share that is done.</summary>
    public Action<double>? Progress { get; init; }

    /// <summary>A step began (true) or ended (false). A step is a method's id, or <see cref="Pipeline.SummaryStep"/>.</summary>
    public Action<string, bool>? Step { get; init; }

    /// <summary>Whether running out of memory ends the analysis. A method beside a greedy one may be the one that is refused.</summary>
    public bool StopWhenOutOfMemory { get; init; }
}

/// <summary>One study from samples to report: the front end once, then the summary and the methods, then the risk rules.</summary>
internal sealed class Pipeline(PluginCatalog plugins)
{
    public const string SummaryStep = "summary";

    // About how much of the time of a whole analysis goes to the front end. Only the progress shown depends on it.
    private const double FrontEndShare = 0.4;

    // From this length, a collection of the whole heap costs less than the memory that it frees is worth.
    private const double LongRecordingSeconds = 3600;

    private static readonly string Version = typeof(Pipeline).Assembly.GetName().Version!.ToString(3);

    /// <summary>The front end, which needs no plugin.</summary>
    public static Study Prepare(EcgFile file, PipelineEvents events)
    {
        if (StudyPreparation.Obstacle(file.Recording) is { } obstacle)
            throw new InvalidStudyException(obstacle);

        // The last study's signals, and then the front end's lists, are large and dead, and would otherwise count towards the peak.
        bool isLong = file.Recording.DurationSeconds > LongRecordingSeconds;
        if (isLong)
            GC.Collect();
        Study study = StudyPreparation.Run(file.Recording, share => events.Progress?.Invoke(FrontEndShare * share));
        if (isLong)
            GC.Collect();
        return study;
    }

    public StudyReport Analyze(EcgFile file, Study study, AnalysisPlan plan, PipelineEvents events)
    {
        LoadedMethod[] methods =
        [
            .. plugins.Methods.Where(method =>
                plan.IsShadow(method.Description.Id)
                || (plan.Methods?.Contains(method.Description.Id, StringComparer.OrdinalIgnoreCase) ?? true)
            ),
        ];
        MethodReport[] results = new MethodReport[methods.Length];
        Summary? summary = null;
        ConcurrentQueue<(string Name, Action Run)> steps = new(
            methods
                .Index()
                .Select(method =>
                    (
                        method.Item.Description.Id,
                        (Action)(
                            () =>
                                results[method.Index] = MethodRunner.Run(
                                    method.Item,
                                    study,
                                    plan,
                                    events.StopWhenOutOfMemory
                                )
                        )
                    )
                )
                .Prepend((SummaryStep, () => summary = SummaryTest.Run(study)))
        );
        int done = 0;
        Concurrent.For(
            plan.OneAtATime ? 1 : Math.Min(steps.Count, Environment.ProcessorCount),
            _ =>
            {
                while (steps.TryDequeue(out (string Name, Action Run) step))
                {
                    events.Step?.Invoke(step.Name, true);
                    step.Run();
                    events.Step?.Invoke(step.Name, false);
                    events.Progress?.Invoke(
                        double.Lerp(FrontEndShare, 1, Interlocked.Increment(ref done) / (methods.Length + 1.0))
                    );
                }
            },
            CancellationToken.None
        );

        StudyInfo info = Describe(file, study, plan.TimeZone);
        Summary rounded = Rounded(summary!);
        return new()
        {
            Study = info,
            Summary = rounded,
            Evidence = EvidenceFinder.Of(study, summary!),
            Results = Array.ConvertAll(results, result => RiskReading.Apply(result, rounded, info, plan)),
            GatewayVersion = Version,
        };
    }

    private static StudyInfo Describe(EcgFile file, Study study, string? timeZone)
    {
        RecordedTime? start = file.Header.Start;
        double rr = Medians.Of(study.Beats.Select(beat => (double)beat.RrSeconds));
        return new()
        {
            PatientId = file.Header.PatientId,
            PatientIdIssuer = file.Header.PatientIdIssuer,
            PatientName = file.Header.PatientName,
            Warnings = file.Warnings,
            BirthDate = file.Header.BirthDate,
            AccessionNumber = file.Header.AccessionNumber,
            Start = start
                ?.Instant(timeZone is null ? null : TimeZoneInfo.FindSystemTimeZoneById(timeZone))
                ?.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture)
                ?? start?.Clock.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            Format = file.Format,
            DurationSeconds = file.Recording.DurationSeconds,
            SamplingRateHz = file.Recording.RateHz,
            Leads = file.Recording.LeadNames,
            Beats = study.Beats.Length,
            VentricularBeats = study.Beats.Count(beat => beat.Label == BeatLabel.Ventricular),

            // A gap in the recording is not a slow heart.
            MeanHeartRateBpm =
                rr > 0
                    ? Math.Round(
                        60 / study.Beats.Where(beat => beat.RrSeconds < 4 * rr).Average(beat => beat.RrSeconds),
                        1
                    )
                    : null,
        };
    }

    private static Summary Rounded(Summary summary) =>
        summary with
        {
            Amplitude = summary.Amplitude is { } amplitude ? Math.Round(amplitude, 2) : null,
            Interval = summary.Interval?.Select(limit => Math.Round(limit, 2)).ToArray(),
            PValue = summary.PValue is { } p
                ? double.Parse(p.ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
                : null,
            Episodes =
            [
                .. summary.Episodes.Select(episode => new Episode(
                    Math.Round(episode.StartSeconds),
                    Math.Round(episode.EndSeconds),
                    Math.Round(episode.Amplitude, 2),
                    Math.Round(episode.HeartRateBpm, 1)
                )),
            ],
            Trend = summary.Trend is { } trend ? MethodRunner.Rounded(trend, timeDecimals: 1) : null,
            Rejected =
            [
                .. summary.Rejected.Select(span => new RejectedSpan(
                    Math.Round(span.StartSeconds),
                    Math.Round(span.EndSeconds),
                    span.Reason
                )),
            ],
        };
}
