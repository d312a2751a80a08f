using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Bench.Validation;

/// <summary>The summary in the situations of a clinic: what only looks like alternans, and alternans that is easy to miss.</summary>
internal static class SituationExperiment
{
    private const int Hearts = 20;

    private static readonly SimulationPlan Resting = new() { TwelveLeads = true, RateHz = 250 };
    private static readonly SimulationPlan Hour = new() { DurationSeconds = 3600, RateHz = 200 };

    private static readonly (string Name, SimulationPlan Plan)[] Situations =
    [
        ("nothing", Resting),
        ("10% fusion beats, in bursts", Resting with { FusionShare = 0.1 }),
        ("2:1 block that widens the QRS by 20%, in bursts", Resting with { BlockShare = 0.2 }),
        ("the whole beat alternates by 10%", Resting with { SwingShare = 0.1 }),
        ("the whole beat alternates by 3%", Resting with { SwingShare = 0.03 }),
        ("80 µV with a 1% swing", Resting with { SwingShare = 0.01, AlternansMicrovolts = 80 }),
        ("80 µV in V2 alone", Resting with { AlternansMicrovolts = 80, OnlyInLead = "V2" }),
        ("600 µV in V3, with a long QT", Resting with { AlternansMicrovolts = 600, OnlyInLead = "V3", QtScale = 1.5 }),
        ("atrial pacing", Resting with { Rhythm = SimulatedRhythm.AtrialPaced, RateHz = 500 }),
        (
            "30 µV under atrial pacing",
            Resting with
            {
                Rhythm = SimulatedRhythm.AtrialPaced,
                RateHz = 500,
                AlternansMicrovolts = 30,
            }
        ),
        ("ventricular pacing", Resting with { Rhythm = SimulatedRhythm.Paced, RateHz = 500 }),
        (
            "50 µV, in fibrillation that is regular for 3 of 15 minutes",
            Hour with
            {
                DurationSeconds = 900,
                Rhythm = SimulatedRhythm.AtrialFibrillation,
                LullSeconds = (350, 530),
                AlternansMicrovolts = 50,
            }
        ),
        ("an hour of X, Y, Z with nothing", Hour),
        ("100 µV for 15 s of that hour", Hour with { AlternansMicrovolts = 100, EpisodeSeconds = (2000, 2015) }),
        ("100 µV for 20 s of it", Hour with { AlternansMicrovolts = 100, EpisodeSeconds = (2000, 2020) }),
        ("50 µV for 45 s of it", Hour with { AlternansMicrovolts = 50, EpisodeSeconds = (2000, 2045) }),
    ];

    public static void Run(string data, Page page)
    {
        RealNoise noise = new(data, withoutWander: true);
        page.Table(
            "situations",
            "situation | present | absent | indeterminate | QRS alternans reported | strongest lead, µV",
            [.. Situations.Select(situation => $"{situation.Name} | {Describe(Summarise(noise, situation.Plan))}")]
        );
    }

    private static string Describe(Summary[] summaries)
    {
        int Count(Finding finding) => summaries.Count(summary => summary.Finding == finding);
        double[] strongest = [.. summaries.Select(summary => summary.Strongest?.Microvolts).OfType<double>()];
        string size = strongest.Length > 0 ? $"{Medians.Of(strongest):0}" : "";
        int withQrs = summaries.Count(summary => summary.QrsAlternans is not null);
        return $"{Count(Finding.Present)} | {Count(Finding.Absent)} | {Count(Finding.Indeterminate)} | {withQrs} | {size}";
    }

    private static Summary[] Summarise(RealNoise noise, SimulationPlan plan) =>
        [.. Enumerable.Range(0, Hearts).AsParallel().Select(seed => Summarise(noise, plan, seed))];

    private static Summary Summarise(RealNoise noise, SimulationPlan plan, int seed)
    {
        Random random = new(seed);
        MemoryEcg ecg = MemoryEcg.Of(plan with { Seed = seed, Bpm = [random.Next(62, 108)], WhiteNoiseMicrovolts = 0 });
        noise.Add(ecg, "ma", 10, random);
        noise.Add(ecg, "em", 10, random);
        noise.Add(ecg, "bw", 50, random);
        return AlternansSummary.Of(StudyPreparation.Run(ecg));
    }
}
