using TwaGateway.Contracts;
using TwaGateway.Engine.Running;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Simulation;

namespace TwaGateway.Engine.Plugins;

/// <summary>What every method should stand up to, with its default settings, on simulated recordings.</summary>
internal sealed class PluginTrials(LoadedMethod loaded, AnalysisPlan plan)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly SimulationPlan usual = new()
    {
        TwelveLeads = true,
        RateHz = Math.Max(loaded.Description.Needs.RateHz, 500),
        DurationSeconds = Math.Max(loaded.Description.Needs.Beats, 300),
        MuscleMicrovolts = 3,
        WanderMicrovolts = 30,
        AlternansMicrovolts = 50,
    };

    /// <summary>Each trial's name, and what went wrong in it or null.</summary>
    public IEnumerable<(string Name, string? Fault)> Run()
    {
        (string Name, Func<string?> Trial)[] trials =
        [
            ("is deterministic", Deterministic),
            ("honours cancellation", Cancels),
            ("copes with 10 seconds", () => Copes(new SimulatedEcg(usual with { DurationSeconds = 10 }))),
            ("measures nothing in a flat recording", MeasuresNothingFlat),
            ("copes with noise", () =>
                Copes(
                    new SimulatedEcg(
                        usual with
                        {
                            MuscleMicrovolts = 200,
                            MotionMicrovolts = 200,
                            WanderMicrovolts = 800,
                            VpcShare = 0.1,
                        }
                    )
                )
            ),
            ("copes with one lead", () => Copes(new Altered(new SimulatedEcg(usual), 1, gain: 1))),
            ("is quiet without alternans, and rises with it", Rises),
        ];
        foreach ((string name, Func<string?> trial) in trials)
        {
            Task<string?> running = Task.Factory.StartNew(
                trial,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            yield return (
                name,
                running.Wait(Patience) ? running.Result : $"It did not finish within {Patience.TotalSeconds} s."
            );
        }
    }

    private static string? Failure(MethodReport report) => report.Status == MethodStatus.Failed ? report.Reason : null;

    private static IEnumerable<double> Numbers(MethodReport report) =>
        report
            .Measurements.Values.Select(measurement => measurement.Value)
            .Concat(
                report.Trends.Concat(report.Waveforms).SelectMany(curve => curve.Values).Select(value => (double)value)
            );

    private MethodReport Report(Recording recording) =>
        MethodRunner.Run(loaded, StudyPreparation.Run(recording), plan, stopWhenOutOfMemory: false);

    private string? Copes(Recording recording) => Failure(Report(recording));

    private string? MeasuresNothingFlat()
    {
        MethodReport flat = Report(new Altered(new SimulatedEcg(usual), leads: 12, gain: 0));
        return flat.Status == MethodStatus.Measured ? "It gave a value." : Failure(flat);
    }

    // Alone, and then beside another study, since the host may call one instance for several at once.
    private string? Deterministic()
    {
        MethodReport alone = Report(new SimulatedEcg(usual));
        MethodReport[] together =
        [
            .. Enumerable
                .Range(0, 4)
                .AsParallel()
                .AsOrdered()
                .Select(i => Report(new SimulatedEcg(usual with { Seed = i % 2 }))),
        ];
        if (Failure(alone) is { } failure)
            return failure;

        // The first and the third of them had the same seed as the one that ran alone.
        bool isSame =
            Numbers(alone).SequenceEqual(Numbers(together[0])) && Numbers(alone).SequenceEqual(Numbers(together[2]));
        return isSame ? null : "The same study gave different values.";
    }

    private string? Cancels()
    {
        try
        {
            loaded.Method.Analyze(
                StudyPreparation.Run(new SimulatedEcg(usual)),
                MethodSettings.Resolve(loaded.Description, plan.Settings),
                new(canceled: true)
            );
            return "It ran to its end with a cancelled token.";
        }
        catch (Exception error)
        {
            return error.GetBaseException() is OperationCanceledException
                ? null
                : $"It threw {error.GetType().Name}: {error.Message}";
        }
    }

    private string? Rises()
    {
        MethodReport[] reports = Array.ConvertAll([0, 25, 100], microvolts =>
            Report(new SimulatedEcg(usual with { AlternansMicrovolts = microvolts }))
        );
        if (Array.Find(reports, report => report.Status != MethodStatus.Measured) is { } unmeasured)
            return $"It measured nothing in a clean recording: {unmeasured.Reason}";
        double[] values = Array.ConvertAll(reports, report => report.Measurements[report.Headline.Name].Value);
        bool rises = values[0] < values[1] && values[1] < values[2];
        bool isQuietWithout = values[0] <= values[2] / 4;
        return rises && isQuietWithout
            ? null
            : $"At 0, 25 and 100 µV its {reports[0].Headline.Name} was {string.Join(", ", values)}. It should rise, from at most a quarter of the last.";
    }

    private sealed class Altered(Recording source, int leads, float gain) : Recording
    {
        public override IReadOnlyList<string> LeadNames { get; } = [.. source.LeadNames.Take(leads)];

        public override double RateHz => source.RateHz;

        public override long SampleCount => source.SampleCount;

        public override void Read(long first, Span<float> microvolts)
        {
            float[] all = new float[microvolts.Length / leads * source.LeadNames.Count];
            source.Read(first, all);
            for (int i = 0; i < microvolts.Length; i++)
                microvolts[i] = gain * all[i];
        }
    }
}
