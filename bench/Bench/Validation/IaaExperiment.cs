using ScottPlot;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Bench.Validation;

/// <summary>Figures 4 and 5 of Martín-Yebra et al.: the IAA with and without phase correction.</summary>
internal static class IaaExperiment
{
    private const int Realisations = 10,
        Beats = 2080,
        Bpm = 72;
    private const double UsualShare = 0.02;

    private static readonly (string Kind, string Name, double Most)[] Noises =
    [
        ("gn", "Gaussian noise", 100),
        ("bw", "baseline wander", 800),
        ("ma", "muscle noise", 200),
        ("em", "electrode motion", 200),
    ];
    private static readonly double[] Peaks = [0, 50, 200],
        Levels = [0, 0.25, 0.5, 0.75, 1],
        VpcLevels = [0.25, 0.5, 1],
        Shares = [0, UsualShare, 0.05, 0.1, 0.15];

    public static void Run(string data, Page page)
    {
        RealNoise noise = new(data, withoutWander: false);
        ILookup<Condition, Outcome> outcomes = (
            from peak in Peaks
            from share in Shares
            from seed in Enumerable.Range(0, Realisations)
            select (peak, share, seed)
        )
            .AsParallel()
            .SelectMany(run => Measure(noise, run.peak, run.share, run.seed))
            .ToLookup(outcome => outcome.Condition);

        page.Figure("iaa-noise", 1, Noises.Length, (plot, _, n) =>
            Draw(
                plot,
                $"{Noises[n].Name}",
                "noise, µV",
                [.. Levels.Select(level => level * Noises[n].Most)],
                (peak, i) => outcomes[new(peak, UsualShare, n, Levels[i])]
            )
        );
        page.Figure("iaa-vpcs", Noises.Length, VpcLevels.Length, (plot, n, level) =>
            Draw(
                plot,
                $"{Noises[n].Name}, {VpcLevels[level] * Noises[n].Most} µV",
                "VPCs, %",
                [.. Shares.Select(share => 100 * share)],
                (peak, i) => outcomes[new(peak, Shares[i], n, VpcLevels[level])]
            )
        );

        Condition[] listed =
        [
            new(0, UsualShare, 0, 0),
            .. from n in Enumerable.Range(0, Noises.Length)
            from level in (double[])[0.25, 1]
            select new Condition(0, UsualShare, n, level),
            .. Shares[2..].Select(share => new Condition(0, share, 0, 0.25)),
        ];
        page.Table(
            "iaa",
            "noise | VPCs | no alternans, µV | 50 µV, corrected | uncorrected | 200 µV, corrected | uncorrected | runs with a value",
            listed.Select(row =>
            {
                Outcome[][] runs =
                [
                    .. Peaks.Select(peak =>
                        outcomes[row with { Peak = peak }].Where(run => double.IsFinite(run.Corrected)).ToArray()
                    ),
                ];
                string Share(int peak, Func<Outcome, double> value) =>
                    runs[peak].Length == 0 ? "none" : $"{100 * runs[peak].Average(run => value(run) / run.Truth):0}%";
                return $"{(row.Level == 0 ? "none" : $"{Noises[row.Noise].Name}, {row.Level * Noises[row.Noise].Most} µV")} | {100 * row.Share:0}% | {(runs[0].Length == 0 ? "none" : $"{runs[0].Average(run => run.Corrected):0.0}")} | "
                    + $"{Share(1, run => run.Corrected)} | {Share(1, run => run.Uncorrected)} | {Share(2, run => run.Corrected)} | {Share(2, run => run.Uncorrected)} | {runs.Sum(some => some.Length)} of {Peaks.Length * Realisations}";
            })
        );
    }

    private static IEnumerable<Outcome> Measure(RealNoise noise, double peak, double share, int seed)
    {
        SimulatedEcg ecg = new(
            new()
            {
                Seed = seed,
                RateHz = 200,
                Bpm = [Bpm],
                DurationSeconds = Beats * 60.0 / Bpm,
                AlternansMicrovolts = peak,
                VpcShare = share,
                Breathing = 0,
                WhiteNoiseMicrovolts = 0,
            }
        );
        MemoryEcg clean = MemoryEcg.Of(ecg);
        double truth = Enumerable.Range(0, 30).Average(i => ecg.AlternansAt(i / 100.0, Bpm).Length());
        for (int n = 0; n < Noises.Length; n++)
        {
            foreach (double level in share == UsualShare ? Levels : VpcLevels)
            {
                MethodResult result = Methods.LlrPica.Run(
                    StudyPreparation.Run(
                        noise.Add(MemoryEcg.Of(clean), Noises[n].Kind, level * Noises[n].Most, new(seed))
                    )
                );
                yield return new(
                    new(peak, share, n, level),
                    truth,
                    result.Value("iaa"),
                    result.Value("iaa-uncorrected")
                );
            }
        }
    }

    private static void Draw(
        Plot plot,
        string title,
        string axis,
        double[] xs,
        Func<double, int, IEnumerable<Outcome>> at
    )
    {
        foreach (double peak in Peaks)
        {
            plot.Add.HorizontalLine(at(peak, 0).Average(run => run.Truth), 1, Colors.Black, LinePattern.Dotted);
            foreach (
                (Color colour, Func<Outcome, double> value) in (ValueTuple<Color, Func<Outcome, double>>[])
                    [(Colors.Gray, run => run.Uncorrected), (Colors.RoyalBlue, run => run.Corrected)]
            )
            {
                (double X, float[] Values)[] points =
                [
                    .. xs.Select(
                            (x, i) =>
                                (
                                    X: x,
                                    Values: at(peak, i).Select(run => (float)value(run)).Where(float.IsFinite).ToArray()
                                )
                        )
                        .Where(point => point.Values.Length > 1),
                ];
                (double[] places, (double Mean, double Deviation)[] moments) = (
                    [.. points.Select(point => point.X)],
                    [.. points.Select(point => Signal.Kernels.Moments.Of(point.Values))]
                );
                double[] means = [.. moments.Select(moment => moment.Mean)];
                plot.Add.Scatter(places, means, colour);
                plot.Add.ErrorBar(places, means, [.. moments.Select(moment => moment.Deviation)]).Color = colour;
            }
        }

        plot.Title(title);
        plot.XLabel(axis);
        plot.YLabel("IAA, µV");
        plot.Axes.SetLimits(-0.05 * xs[^1], 1.05 * xs[^1], -5, 125);
    }

    private sealed record Condition(double Peak, double Share, int Noise, double Level);

    private sealed record Outcome(Condition Condition, double Truth, double Corrected, double Uncorrected);
}
