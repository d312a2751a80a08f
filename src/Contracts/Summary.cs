namespace TwaGateway.Contracts;

/// <summary>Whether a recording has alternans.</summary>
public enum Finding
{
    /// <summary>The recording cannot tell.</summary>
    Indeterminate,

    /// <summary>It was looked for and not found.</summary>
    Absent,

    /// <summary>The ST-T alternates beyond what the noise and the isoelectric segment explain.</summary>
    Present,
}

/// <summary>The gateway's own answer for a study, apart from any method's.</summary>
public sealed record Summary
{
    /// <summary>The answer.</summary>
    public required Finding Finding { get; init; }

    /// <summary>In µV: the peak length of the even-minus-odd ST-T over <see cref="Leads"/>, during <see cref="Episodes"/> if there are any.</summary>
    public double? Amplitude { get; init; }

    /// <summary>The lower and the upper limit of the amplitude's 95% interval.</summary>
    public IReadOnlyList<double>? Interval { get; init; }

    /// <summary>How often noise like this recording's would look at least as much like alternans.</summary>
    public double? PValue { get; init; }

    /// <summary>Why the finding is indeterminate, and what would mend it.</summary>
    public string? Reason { get; init; }

    /// <summary>The beats that the finding rests on.</summary>
    public int UsableBeats { get; init; }

    /// <summary>The leads that were analysed.</summary>
    public IReadOnlyList<string> Leads { get; init; } = [];

    /// <summary>When there was alternans, in order of time.</summary>
    public IReadOnlyList<Episode> Episodes { get; init; } = [];

    /// <summary>The amplitude over time. Without alternans it shows the noise.</summary>
    public Curve? Trend { get; init; }

    /// <summary>The stretches that were left out.</summary>
    public IReadOnlyList<RejectedSpan> Rejected { get; init; } = [];
}

/// <summary>A time with alternans.</summary>
/// <param name="StartSeconds">From the start of the recording.</param>
/// <param name="EndSeconds">From the start of the recording.</param>
/// <param name="Amplitude">In µV, on the scale of <see cref="Summary.Amplitude"/>.</param>
/// <param name="HeartRateBpm">The mean rate.</param>
public sealed record Episode(double StartSeconds, double EndSeconds, double Amplitude, double HeartRateBpm);

/// <summary>A time that was not analysed.</summary>
/// <param name="StartSeconds">From the start of the recording.</param>
/// <param name="EndSeconds">From the start of the recording.</param>
/// <param name="Reason">A few words, such as "atrial fibrillation".</param>
public sealed record RejectedSpan(double StartSeconds, double EndSeconds, string Reason);
