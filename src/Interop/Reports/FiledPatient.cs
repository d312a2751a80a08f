namespace TwaGateway.Interop.Reports;

/// <summary>
/// The patient as a message names them. A receiver may update its record from these details, so each is one that is
/// known to belong to this number.
/// </summary>
public sealed record FiledPatient(PatientNumber Number)
{
    /// <summary>False for another site's number, which must keep its own authority.</summary>
    public bool IsOurs { get; init; } = true;

    public PersonName? Name { get; init; }

    public DateOnly? BirthDate { get; init; }

    /// <summary>From HL7 table 0001, such as F or M.</summary>
    public string? Sex { get; init; }
}
