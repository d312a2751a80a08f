using System.Collections.Immutable;

namespace TwaGateway.Contracts;

/// <summary>One lead, prepared for the analysis of repolarisation.</summary>
public sealed class Lead
{
    /// <summary>The rate of <see cref="Microvolts"/>, whatever the recording's own.</summary>
    public const int RateHz = 100;

    /// <summary>The lead's name, as in <see cref="Recording.LeadNames"/>.</summary>
    public required string Name { get; init; }

    /// <summary>Whether the lead was computed from others instead of recorded.</summary>
    public bool IsDerived { get; init; }

    /// <summary>The signal from the start of the recording, low-passed at 15 Hz with no delay, less a spline through the PQ levels.</summary>
    public required ImmutableArray<float> Microvolts { get; init; }

    /// <summary>For each of <see cref="Study.Beats"/>, the baseline that was removed at its PQ segment.</summary>
    public required ImmutableArray<float> BaselineMicrovolts { get; init; }

    /// <summary>For each of <see cref="Study.Beats"/>, false where this lead is missing, flat, saturated or detached.</summary>
    public required ImmutableArray<bool> Usable { get; init; }
}
