namespace TwaGateway.Interop.Reports;

/// <summary>The EHR's order that a result answers: its numbers, and what was ordered.</summary>
public sealed record Order
{
    public string? Placer { get; init; }

    public string? PlacerNamespace { get; init; }

    public string? Filler { get; init; }

    public string? FillerNamespace { get; init; }

    public string? Accession { get; init; }

    public string? Code { get; init; }

    public string? CodeText { get; init; }

    public string? CodeSystem { get; init; }
}
