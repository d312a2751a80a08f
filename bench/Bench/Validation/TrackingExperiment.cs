using ScottPlot;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Bench.Validation;

/// <summary>Figures 1 and 2 of Shusterman and Goldberg: how MMA and IBA follow alternans in 15-second windows.</summary>
internal static class TrackingExperiment
{
    private const double StepSeconds = 180,
        NoiseMicrovolts = 25;

    private static readonly double[] Levels = [10, 20, 50, 100, 200, 500, 1000],
        NoiseLevels = [0, 5, 10, 25, 50];
    private static readonly SimulationPlan Plan = OneLead.Steady with { Bpm = [60], DurationSeconds = 600 };

    // The paper's simulations have no limits on noise, rate or amplitude, so ours are lifted.
    private static readonly (string Name, Func<Study, Curve> Course)[] Trackers =
    [
        ("MMA", study =>
            Methods.Mma.Run(study, ("NoiseLimitMicrovolts", 10_000), ("HeartRateLimitBpm", 300)).Trends[0]
        ),
        ("IBA", study => Methods.Iba.Run(study, ("WindowSeconds", 15), ("AmplitudeLimitDeviations", 1000)).Trends[0]),
    ];

    private static readonly Scene[] Scenes =
    [
        new("rising alternans", Rising, seconds => Levels[(int)(seconds / StepSeconds)]),
        new("spikes", Spiked, _ => 0),
        new("60 to 180 bpm", () => OneLead.Of(Plan with { Bpm = [60, 180], AlternansMicrovolts = 100 }), _ => 100),
        new(
            "5 reversals a minute",
            () => OneLead.Of(Plan with { ReversalsPerMinute = 5, AlternansMicrovolts = 100 }),
            _ => 100
        ),
        new("period 4 alone", () => OneLead.Of(Plan with { PeriodFourMicrovolts = 50 }), _ => 0),
        new(
            "period 4 and alternans",
            () => OneLead.Of(Plan with { PeriodFourMicrovolts = 50, AlternansMicrovolts = 100 }),
            _ => 100
        ),
    ];

    public static void Run(Page page)
    {
        // The two report different functions of the waveform. Each is scaled to read a clean 100 µV as 100.
        MemoryEcg steady = OneLead.Of(Plan with { AlternansMicrovolts = 100 });
        double[] scales = Array.ConvertAll(Trackers, tracker =>
            100.0 / tracker.Course(Noisy(steady, 0)).Values.Skip(8).Average()
        );
        (double[] Seconds, double[] Values) Course(int tracker, Study study) =>
            Trackers[tracker].Course(study) is var curve
                ? (
                    [.. curve.Seconds.Select(value => (double)value)],
                    [.. curve.Values.Select(value => scales[tracker] * value)]
                )
                : default;
        string Errors(Study study, Func<double, double> truth) =>
            string.Join(
                " | ",
                Trackers
                    .Select((_, tracker) => Course(tracker, study))
                    .Select(course =>
                        $"{Math.Sqrt(course.Seconds.Zip(course.Values, (seconds, value) => Math.Pow(value - truth(seconds), 2)).Average()):0.0}"
                    )
            );

        Study[][] studies =
        [
            .. Scenes
                .Select(scene => scene.Make())
                .Select(ecg => (Study[])[Noisy(ecg, 0), Noisy(ecg, NoiseMicrovolts)]),
        ];
        page.Figure("tracking", 4, 3, (plot, row, column) =>
        {
            (int scene, int tracker) = (row / 2 * 3 + column, row % 2);
            foreach ((Study study, Color colour) in studies[scene].Zip([Colors.RoyalBlue, Colors.Gray]).Reverse())
                plot.Add.Scatter(Course(tracker, study).Seconds, Course(tracker, study).Values, colour).MarkerSize = 3;
            double[] seconds =
            [
                .. Enumerable
                    .Range(0, (int)studies[scene][0].Recording.DurationSeconds)
                    .Select(second => (double)second),
            ];
            plot
                .Add.ScatterLine(
                    seconds,
                    Array.ConvertAll(seconds, second => Scenes[scene].Truth(second)),
                    Colors.Black
                )
                .LinePattern = LinePattern.Dotted;
            plot.Title($"{Trackers[tracker].Name}: {Scenes[scene].Name}");
            plot.XLabel("seconds");
            plot.YLabel("µV");
            plot.Axes.SetLimitsY(-5, scene == 0 ? 1100 : 160);
        });
        page.Table(
            "tracking",
            $"scene | MMA, clean | IBA, clean | MMA, {NoiseMicrovolts} µV noise | IBA, {NoiseMicrovolts} µV noise",
            Scenes.Select(
                (scene, i) =>
                    $"{scene.Name} | {Errors(studies[i][0], scene.Truth)} | {Errors(studies[i][1], scene.Truth)}"
            )
        );
        MemoryEcg faint = OneLead.Of(Plan with { AlternansMicrovolts = 10 });
        page.Table(
            "tracking-noise",
            "white noise, µV | MMA at 10 µV | IBA at 10 µV | MMA at 100 µV | IBA at 100 µV",
            NoiseLevels.Select(level =>
                $"{level} | {Errors(Noisy(faint, level), _ => 10)} | {Errors(Noisy(steady, level), _ => 100)}"
            )
        );
    }

    private static Study Noisy(MemoryEcg ecg, double microvolts) =>
        StudyPreparation.Run(RealNoise.AddGaussian(MemoryEcg.Of(ecg), microvolts, new(1)));

    private static MemoryEcg Rising() =>
        new(
            ["II"],
            Plan.RateHz,
            [
                [
                    .. Levels.SelectMany(level =>
                        OneLead.Of(Plan with { DurationSeconds = StepSeconds, AlternansMicrovolts = level }).Leads[0]
                    ),
                ],
            ]
        );

    // A 40-ms spike on one T wave in every 15, at each of the levels in turn.
    private static MemoryEcg Spiked() =>
        OneLead
            .Of(Plan with { DurationSeconds = StepSeconds * Levels.Length })
            .Map(
                (_, seconds, value) =>
                    value + Levels[(int)(seconds / StepSeconds)] * Math.Max(1 - Math.Abs(seconds % 15 - 7.7) / 0.02, 0)
            );

    private sealed record Scene(string Name, Func<MemoryEcg> Make, Func<double, double> Truth);
}
