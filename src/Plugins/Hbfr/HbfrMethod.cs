using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.Hbfr;

/// <summary>The half-beat frequency ratio of Blanco-Velasco et al., "Continuous time analysis method for T-wave alternans detection", section 3.</summary>
public sealed class HbfrMethod : IMethod
{
    private static readonly Quantity Hbfr = new("hbfr", "1", "Half-beat frequency ratio");
    private static readonly Quantity PositiveShare = new("positive-blocks", "%", "Blocks with alternans");

    private static readonly Setting BlockBeats = new("BlockBeats", 32, 16, 128, "Beats in a block.") { Step = 2 };
    private static readonly Setting PulseShare = new(
        "PulseShare",
        0.25,
        0.05,
        0.5,
        "The width of the pulse, as a share of the beat interval; at most 320 ms."
    );
    private static readonly Setting NoiseBins = new(
        "NoiseBins",
        3,
        2,
        7,
        "Bins in each of the two noise bands, next to half the heart rate."
    )
    {
        Step = 1,
    };
    private static readonly Setting Threshold = new(
        "PositiveRatio",
        7.5,
        0,
        1000,
        "A block has alternans from this ratio."
    );
    private static readonly Setting BadShare = new(
        "BadBeatShare",
        0.1,
        0,
        0.3,
        "The greatest share of a block's beats that may be replaced."
    );

    public MethodDescription Description { get; } =
        new()
        {
            Id = "hbfr",
            Name = "HBFR",
            Version = "1.0.0",
            Measurements = [Hbfr, PositiveShare],
            Settings = [BlockBeats, PulseShare, NoiseBins, Threshold, BadShare],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        // A block's first difference needs the beat before it.
        int beats = (int)settings[BlockBeats.Name],
            length = beats + 1;
        DifferentialSpectrum spectrum = new(beats, (int)settings[NoiseBins.Name]);
        Dictionary<Lead, List<Block>> blocks = study.Leads.ToDictionary(lead => lead, _ => new List<Block>());
        WindowTally tally = new();
        foreach (Segment segment in new BeatSeries(study).Segments(length, beats, cancellation))
        {
            Lead[] leads =
            [
                .. study.Leads.Where(lead => length - segment.CountReadable(lead) <= settings[BadShare.Name] * length),
            ];
            string? reason = segment.Obstacle(segment.UsableLeads(study.Leads, 0.5));
            if (leads.Length == 0)
                reason ??= Rejections.BadBeats;
            if (!tally.Admit(reason, leads))
                continue;

            // Figure 1: the pulse lies on the T wave, and never reaches back into the QRS.
            int samples = Math.Clamp(
                (int)Math.Round(settings[PulseShare.Name] * segment.MeanRrSeconds * Lead.RateHz),
                2,
                StTMatrix.Stride
            );
            double start = Math.Max(segment.TApexSeconds(leads) - 0.5 * samples / Lead.RateHz, segment.StTStartSeconds);
            foreach (Lead lead in leads)
                blocks[lead].Add(new(segment, spectrum.Ratio(segment, lead, start, samples)));
        }

        if (tally.Used == 0)
            return tally.Indeterminate(study, length);

        // A lead that was good in only a few blocks could have the best median by chance.
        int most = blocks.Values.Max(own => own.Count);
        (Lead best, List<Block> found) = blocks
            .Where(lead => 2 * lead.Value.Count >= most)
            .MaxBy(lead => Median(lead.Value));
        double positive = 100.0 * found.Count(block => block.Ratio >= settings[Threshold.Name]) / found.Count;
        return tally.Measured(study, Hbfr.Of(Median(found), best.Name), PositiveShare.Of(positive, best.Name)) with
        {
            Trends =
            [
                Trend.Of("hbfr", "1", found, block => block.Segment.MiddleSeconds, block => block.Ratio, best.Name),
            ],
            Waveforms = [StTMatrix.EvenMinusOdd(Trend.Typical(found, block => block.Ratio).Segment, best)],
        };
    }

    private static double Median(List<Block> blocks) => Medians.Of(blocks.Select(block => block.Ratio));

    private sealed record Block(Segment Segment, double Ratio);
}
