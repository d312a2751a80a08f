namespace TwaGateway.Interop.Fhir;

/// <summary>The kinds of resource that a filing is made of.</summary>
public enum FhirResource
{
    Device,
    Observation,
    Flag,
    DiagnosticReport,

    /// <summary>The report as a document, for an EHR that takes nothing else from outside. It is off by default.</summary>
    DocumentReference,
}

/// <summary>How the encounter that a result belongs to is found.</summary>
public enum EncounterLookup
{
    /// <summary>The result names none.</summary>
    None,

    /// <summary>The patient's one encounter that has the order's visit number.</summary>
    VisitNumber,

    /// <summary>The patient's one encounter during which the recording began.</summary>
    RecordingTime,
}

/// <summary>A code of the hospital's own.</summary>
public sealed record FhirCode(string System, string Code, string? Display = null);

/// <summary>What a server takes, and how.</summary>
public sealed record FhirOptions
{
    public IReadOnlyList<FhirResource> Resources { get; init; } =
    [FhirResource.Device, FhirResource.Observation, FhirResource.Flag, FhirResource.DiagnosticReport];

    /// <summary>False for a server that has no conditional requests: each resource is searched for before it is created.</summary>
    public bool Conditional { get; init; } = true;

    /// <summary>The most entries in one transaction; zero for single requests.</summary>
    public int TransactionEntries { get; init; }

    /// <summary>False for a server on which a search can never find our resources by their identifiers.</summary>
    public bool Searchable { get; init; } = true;

    /// <summary>The longest that a write takes to show in the server's searches.</summary>
    public TimeSpan SearchLag { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>A reference such as <c>Organization/7</c>: the performer of the results, and the author of the document.</summary>
    public string? Performer { get; init; }

    public EncounterLookup Encounter { get; init; }

    /// <summary>Whether the document holds the conclusion as plain text, and not the PDF.</summary>
    public bool PlainTextDocument { get; init; }

    /// <summary>By kind of resource, a category in place of the usual one.</summary>
    public IReadOnlyDictionary<FhirResource, FhirCode> Categories { get; init; } =
        new Dictionary<FhirResource, FhirCode>();

    /// <summary>
    /// A code in place of the usual one for <c>report</c> and <c>document</c>. A code beside ours for <c>risk</c>,
    /// <c>summary</c> and each <c>method.measurement</c>.
    /// </summary>
    public IReadOnlyDictionary<string, FhirCode> Codes { get; init; } = new Dictionary<string, FhirCode>();
}
