using TwaGateway.Contracts;
using TwaGateway.Signal.Windows;

namespace TwaPlugin;

/// <summary>The peak difference between even and odd beats in the strongest lead, as a mean over windows.</summary>
public sealed class Method : IMethod
{
    private static readonly Quantity Peak = new("peak", "uV", "Peak alternans");
    private static readonly Setting WindowBeats = new("WindowBeats", 64, 16, 256, "Beats in a window.") { Step = 2 };

    public MethodDescription Description { get; } =
        new()
        {
            Id = "my-method",
            Name = "TwaPlugin",
            Version = "1.0.0",
            Needs = new() { Beats = 16, RateHz = 125 },
            Measurements = [Peak],
            Settings = [WindowBeats],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        int length = (int)settings[WindowBeats.Name];
        WindowTally tally = new();
        List<double> peaks = [];
        foreach (Segment window in new BeatSeries(study).Segments(length, hop: length, cancellation))
        {
            Lead[] leads = window.UsableLeads(study.SpatialLeads, share: 0.8);
            if (tally.Admit(window.Obstacle(leads), leads))
                peaks.Add(leads.Max(lead => StTMatrix.EvenMinusOdd(window, lead).Values.Max(Math.Abs)));
        }

        return peaks.Count == 0 ? tally.Indeterminate(study, length) : tally.Measured(study, Peak.Of(peaks.Average()));
    }
}
