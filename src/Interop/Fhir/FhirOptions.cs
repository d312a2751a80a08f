namespace TwaGateway.Interop.Fhir;

/// <summary>The kinds of resource that a filing is made of.</summary>
public enum FhirResource
{
    Device,
    Observation,
    Flag,
    DiagnosticReport,
}

/// <summary>What a server takes, and how.</summary>
public sealed record FhirOptions
{
    public IReadOnlyList<FhirResource> Resources { get; init; } = Enum.GetValues<FhirResource>();

    /// <summary>False for a server that has no conditional requests: each resource is searched for before it is created.</summary>
    public bool Conditional { get; init; } = true;

    /// <summary>The most entries in one transaction; zero for single requests.</summary>
    public int TransactionEntries { get; init; }
}
