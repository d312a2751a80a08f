using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Bench.Validation;

/// <summary>Days of real noise, with and without three minutes of alternans.</summary>
internal static class DayExperiment
{
    private const int Days = 6,
        DaySeconds = 86_400,
        EpisodeSeconds = 180;

    public static void Run(string data, Page page)
    {
        RealNoise noise = new(data, withoutWander: true);
        page.Table(
            "day",
            "day | noise alone | with the episode | start, s late | end, s late | amplitude, µV | other episodes",
            Enumerable
                .Range(1, Days)
                .AsParallel()
                .AsOrdered()
                .Select(seed =>
                {
                    int start = new Random(seed).Next(DaySeconds - EpisodeSeconds);
                    SimulationPlan plan = new()
                    {
                        Seed = seed,
                        RateHz = 200,
                        DurationSeconds = DaySeconds,
                        Bpm = [75, 95, 70, 100, 62, 58, 85],
                        VpcShare = 0.005,
                        WhiteNoiseMicrovolts = 0,
                    };
                    Summary Summarise(double microvolts) =>
                        AlternansSummary.Of(
                            StudyPreparation.Run(
                                noise.AddAmbulatory(
                                    MemoryEcg.Of(
                                        plan with
                                        {
                                            AlternansMicrovolts = microvolts,
                                            EpisodeSeconds = (start, start + EpisodeSeconds),
                                        }
                                    ),
                                    new(seed)
                                )
                            )
                        );

                    (Summary without, Summary with) = (Summarise(0), Summarise(30));
                    Episode[] found =
                    [
                        .. with.Episodes.Where(episode =>
                            episode.StartSeconds < start + EpisodeSeconds && episode.EndSeconds > start
                        ),
                    ];
                    string timing =
                        found.Length == 0
                            ? "| | "
                            : $"{found[0].StartSeconds - start:0} | {found[^1].EndSeconds - start - EpisodeSeconds:0} | {found.Average(episode => episode.Amplitude):0.0}";
                    return $"{seed} | {without.Finding.ToString().ToLowerInvariant()}, p = {without.PValue:0.00} | {with.Finding.ToString().ToLowerInvariant()} | {timing} | {with.Episodes.Count - found.Length}";
                })
        );
    }
}
