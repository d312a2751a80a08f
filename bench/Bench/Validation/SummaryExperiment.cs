using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Bench.Validation;

/// <summary>The summary's p-value, detection and interval on five-minute recordings with real noise.</summary>
internal static class SummaryExperiment
{
    private const int Nulls = 2000,
        Realisations = 100;

    private static readonly double[] Thresholds = [0.5, 0.1, 0.05, 0.01, AlternansSummary.Alpha],
        Amplitudes = [10, 20, 50];

    private static readonly (string Name, SimulationPlan Plan)[] Kinds =
    [
        ("one hump along the T axis", new()),
        ("biphasic", new() { Shape = AlternansShape.Biphasic }),
        ("early", new() { Shape = AlternansShape.Early }),
        ("late", new() { Shape = AlternansShape.Late }),
        ("one hump across the T axis", new() { AlternansDegrees = 90 }),
        ("one hump, 5% VPCs", new() { VpcShare = 0.05 }),
    ];

    public static void Run(string data, Page page)
    {
        RealNoise noise = new(data, withoutWander: true);
        Summary[] nulls = Summarise(noise, new(), Nulls);
        page.Table(
            "calibration",
            $"p-value under | {string.Join(" | ", Thresholds)} | present | indeterminate",
            [
                $"share of {Nulls} recordings | {string.Join(" | ", Thresholds.Select(threshold => $"{nulls.Where(summary => summary.PValue is not null).Average(summary => summary.PValue < threshold ? 1.0 : 0):0.000}"))} | "
                    + $"{nulls.Count(summary => summary.Finding == Finding.Present)} | {nulls.Count(summary => summary.Finding == Finding.Indeterminate)}",
            ]
        );

        page.Table(
            "shapes",
            $"alternans | {string.Join(" | ", Amplitudes.Select(amplitude => $"{amplitude} µV: found, read, covered"))}",
            Kinds.Select(kind =>
                $"{kind.Name} | {string.Join(" | ", Amplitudes.Select(amplitude => Describe(Summarise(noise, kind.Plan with { AlternansMicrovolts = amplitude }, Realisations), amplitude)))}"
            )
        );
    }

    private static string Describe(Summary[] summaries, double truth)
    {
        Summary[] measured = Array.FindAll(summaries, summary => summary.Interval is not null);
        return $"{summaries.Average(summary => summary.Finding == Finding.Present ? 100.0 : 0):0}%, {Medians.Of(measured.Select(summary => summary.Amplitude!.Value)):0.0} µV, "
            + $"{measured.Average(summary => summary.Interval![0] <= truth && truth <= summary.Interval[1] ? 100.0 : 0):0}%";
    }

    private static Summary[] Summarise(RealNoise noise, SimulationPlan plan, int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .AsParallel()
                .Select(seed =>
                {
                    Random random = new(seed);
                    MemoryEcg ecg = MemoryEcg.Of(
                        plan with
                        {
                            Seed = seed,
                            RateHz = 200,
                            Bpm = [random.Next(60, 106)],
                            WhiteNoiseMicrovolts = 0,
                        }
                    );
                    return AlternansSummary.Of(StudyPreparation.Run(noise.AddAmbulatory(ecg, random)));
                }),
        ];
}
