namespace TwaGateway.Contracts;

/// <summary>What a method is called, takes and gives.</summary>
public sealed record MethodDescription
{
    /// <summary>Lower-case letters, digits and hyphens. It is part of the codes in the chart, so it never changes.</summary>
    public required string Id { get; init; }

    /// <summary>The name that a cardiologist knows.</summary>
    public required string Name { get; init; }

    /// <summary>Recorded with every result. Change it whenever the same study could give another value.</summary>
    public required string Version { get; init; }

    /// <summary>What the method reports. The first is its headline, which every measured result must hold.</summary>
    public required IReadOnlyList<Quantity> Measurements { get; init; }

    /// <summary>What a hospital may set.</summary>
    public IReadOnlyList<Setting> Settings { get; init; } = [];

    /// <summary>What a study must have. For one that does not, the method is not called, and its result is indeterminate.</summary>
    public MethodNeeds Needs { get; init; } = new();
}

/// <summary>The least that a method can work with.</summary>
public sealed record MethodNeeds
{
    /// <summary>Names that must all be among <see cref="Study.Leads"/> and <see cref="Study.SpatialLeads"/>.</summary>
    public IReadOnlyList<string> Leads { get; init; } = [];

    /// <summary>The least <see cref="Recording.RateHz"/>.</summary>
    public double RateHz { get; init; }

    /// <summary>The fewest <see cref="Study.Beats"/>.</summary>
    public int Beats { get; init; }
}

/// <summary>Something that a method measures.</summary>
/// <param name="Name">Lower-case letters, digits and hyphens.</param>
/// <param name="Unit">A UCUM code, such as <c>uV</c>, or <c>1</c> for a ratio.</param>
/// <param name="Title">The name in a report.</param>
public sealed record Quantity(string Name, string Unit, string Title)
{
    /// <summary>A value of this quantity, in the given lead if it is of one lead.</summary>
    public Measurement Of(double value, string? lead = null) => new(Name, value, Unit) { Lead = lead };
}

/// <summary>A number that a hospital may set.</summary>
/// <param name="Name">The key in the configuration, in Pascal case, with its unit.</param>
/// <param name="Default">The value when it is not set.</param>
/// <param name="Minimum">The least value allowed.</param>
/// <param name="Maximum">The greatest value allowed.</param>
/// <param name="Meaning">One sentence for the engineer.</param>
public sealed record Setting(string Name, double Default, double Minimum, double Maximum, string Meaning)
{
    /// <summary>When above zero, the value must be a multiple of this: 1 for a count, 2 for an even count.</summary>
    public int Step { get; init; }
}
