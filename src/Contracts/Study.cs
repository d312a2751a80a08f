using System.Collections.Immutable;

namespace TwaGateway.Contracts;

/// <summary>An ECG after the shared front end: its beats and its cleaned leads. It names no patient.</summary>
public sealed class Study
{
    /// <summary>The unfiltered samples, for a method that needs more than <see cref="Leads"/> holds.</summary>
    public required Recording Recording { get; init; }

    /// <summary>Every detected beat, in order of time.</summary>
    public required ImmutableArray<Beat> Beats { get; init; }

    /// <summary>The recorded leads, without limb leads that are sums of the others and without leads that are never usable.</summary>
    public required ImmutableArray<Lead> Leads { get; init; }

    /// <summary>X, Y and Z, measured or else derived from the 12 leads. Where neither can be had, the same as <see cref="Leads"/>.</summary>
    public required ImmutableArray<Lead> SpatialLeads { get; init; }
}
