using ScottPlot;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Bench.Validation;

/// <summary>Figures 3 to 5 of Blanco-Velasco et al.: the share of positive blocks against the alternans-to-noise ratio.</summary>
internal static class SensitivityExperiment
{
    private const int Realisations = 10,
        Beats = 2000,
        Bpm = 72;
    private const double NoiseMicrovolts = 30;

    private static readonly (string Kind, string Name)[] Noises = [("ma", "muscle noise"), ("em", "electrode motion")];

    // The first is no alternans at all.
    private static readonly double[] Decibels =
    [
        double.NegativeInfinity,
        .. Enumerable.Range(0, 17).Select(i => -25 + 2.5 * i),
    ];

    private static readonly (string Name, Func<Study, double> Positive)[] Detectors =
    [
        ("HBFR, 32 beats", study => Share(Methods.Hbfr.Run(study), "hbfr", 7.5)),
        ("HBFR, 16 beats", study => Share(Methods.Hbfr.Run(study, ("BlockBeats", 16)), "hbfr", 7.5)),
        ("spectral, 128 beats", study => Spectral(study, 128)),
        ("spectral, 64 beats", study => Spectral(study, 64)),
    ];

    public static void Run(string data, Page page)
    {
        RealNoise noise = new(data, withoutWander: true);
        double[][][] curves =
        [
            .. Noises.Select(kind =>
            {
                double[][][] runs =
                [
                    .. Enumerable.Range(0, Realisations).AsParallel().Select(seed => Measure(noise, kind.Kind, seed)),
                ];
                return Detectors
                    .Select(
                        (_, detector) =>
                            Decibels.Select((_, level) => runs.Average(run => run[level][detector])).ToArray()
                    )
                    .ToArray();
            }),
        ];

        page.Figure("sensitivity", 1, Noises.Length, (plot, _, n) =>
        {
            for (int detector = 0; detector < Detectors.Length; detector++)
                plot.Add.Scatter(Decibels[1..], curves[n][detector][1..]).LegendText = Detectors[detector].Name;
            plot.Title(Noises[n].Name);
            plot.XLabel("alternans-to-noise ratio, dB");
            plot.YLabel("positive blocks, %");
            plot.ShowLegend(Alignment.UpperLeft);
        });
        page.Table(
            "sensitivity",
            "noise | detector | false alarms | 50% found from | 90% found from",
            from n in Enumerable.Range(0, Noises.Length)
            from detector in Enumerable.Range(0, Detectors.Length)
            let curve = curves[n][detector]
            select $"{Noises[n].Name} | {Detectors[detector].Name} | {curve[0]:0.0}% | {Crossing(curve, 50)} | {Crossing(curve, 90)}"
        );
    }

    private static double[][] Measure(RealNoise noise, string kind, int seed)
    {
        SimulationPlan plan = OneLead.Steady with { Seed = seed, Bpm = [Bpm], DurationSeconds = Beats * 60.0 / Bpm };
        SimulatedEcg unit = new(plan with { AlternansMicrovolts = 1 });
        (float[] plain, float[] alternating) = (
            OneLead.Of(plan).Leads[0],
            OneLead.Of(plan with { AlternansMicrovolts = 100 }).Leads[0]
        );
        float[] added = noise
            .Add(new(["II"], plan.RateHz, [new float[plain.Length]]), kind, NoiseMicrovolts, new(seed))
            .Leads[0];

        // Equation 13 for an alternans of 1 µV, over the 300 ms that start 60 ms after each beat.
        double wave = Enumerable.Range(0, 60).Sum(i => unit.AlternansAt(i / plan.RateHz, Bpm).LengthSquared());
        double unitDecibels = unit
            .Beats.Take(Beats - 2)
            .Average(beat =>
                10
                * Math.Log10(
                    wave / added.Skip((int)((beat.Seconds + 0.06) * plan.RateHz)).Take(60).Sum(value => value * value)
                )
            );
        return
        [
            .. Decibels.Select(decibels =>
            {
                float gain = (float)Math.Pow(10, (decibels - unitDecibels) / 20) / 100;
                Study study = StudyPreparation.Run(
                    new MemoryEcg(
                        ["II"],
                        plan.RateHz,
                        [
                            [.. plain.Select((value, i) => value + gain * (alternating[i] - value) + added[i])],
                        ]
                    )
                );
                return Array.ConvertAll(Detectors, detector => detector.Positive(study));
            }),
        ];
    }

    private static double Spectral(Study study, int beats) =>
        Share(
            Methods.Spectral.Run(
                study,
                ("WindowBeats", beats),
                ("NoiseFromCyclesPerBeat", 0.33),
                ("NoiseToCyclesPerBeat", 0.48)
            ),
            "k",
            3
        );

    private static double Share(MethodResult result, string trend, double threshold) =>
        result.Trends.Single(curve => curve.Name == trend).Values.Average(value => value >= threshold ? 100.0 : 0);

    private static string Crossing(double[] curve, double percent) =>
        Array.FindIndex(curve, value => value >= percent) is > 1 and int i
            ? $"{double.Lerp(Decibels[i - 1], Decibels[i], (percent - curve[i - 1]) / (curve[i] - curve[i - 1])):0.0} dB"
            : "out of range";
}
