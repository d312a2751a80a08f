namespace TwaGateway.Interop.Reports;

/// <summary>The EHR's order that a result answers: its numbers, and what was ordered.</summary>
public sealed record Order
{
    public string? Placer { get; init; }

    public string? PlacerNamespace { get; init; }

    public string? PlacerUniversalId { get; init; }

    public string? PlacerUniversalIdType { get; init; }

    public string? Filler { get; init; }

    public string? FillerNamespace { get; init; }

    public string? FillerUniversalId { get; init; }

    public string? FillerUniversalIdType { get; init; }

    public string? Accession { get; init; }

    public string? Code { get; init; }

    public string? CodeText { get; init; }

    public string? CodeSystem { get; init; }

    /// <summary>PV1-2.</summary>
    public string? PatientClass { get; init; }

    /// <summary>OBR-16 or ORC-12. This and the next three are whole HL7 fields, in the standard delimiters.</summary>
    public string? Provider { get; init; }

    /// <summary>PID-18.</summary>
    public string? Account { get; init; }

    /// <summary>PV1-3.</summary>
    public string? Location { get; init; }

    /// <summary>PV1-19.</summary>
    public string? Visit { get; init; }

    internal string? VisitNumber =>
        Visit is null ? null : Hl7v2.Delimiters.Standard.Decode(Visit.Split('^')[0], System.Text.Encoding.UTF8);
}
