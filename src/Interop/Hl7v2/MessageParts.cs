using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>One repetition of PID-3 or MRG-1.</summary>
/// <param name="Issuer">The authority's name, or its universal id if it has no name.</param>
/// <param name="Type">Such as MR, for a medical record number.</param>
public sealed record PatientIdentifier(string Id, string? Issuer, string? Type)
{
    /// <summary>The authority's universal id, if it has one.</summary>
    public string? UniversalIssuer { get; init; }

    public PatientNumber ToNumber() => new(Id, AssigningAuthority.Of(Issuer, UniversalIssuer), Type);
}

/// <summary>A PID segment, with the identifiers from the MRG segment that follows it, if one does.</summary>
/// <param name="Identifiers">PID-3.</param>
public sealed record MessagePatient(IReadOnlyList<PatientIdentifier> Identifiers, PersonName? Name, DateOnly? BirthDate)
{
    /// <summary>MRG-1.</summary>
    public List<PatientIdentifier> Prior { get; } = [];

    /// <summary>PID-2 and PID-4, where older versions have the external and the alternate id.</summary>
    public IReadOnlyList<PatientIdentifier> OtherIdentifiers { get; init; } = [];

    /// <summary>MRG-4 and MRG-2, the prior values of <see cref="OtherIdentifiers"/>.</summary>
    public List<PatientIdentifier> OtherPrior { get; } = [];

    public string? Sex { get; init; }

    /// <summary>Whether PID-7 is HL7's null, which deletes a value. An empty field leaves it as it is.</summary>
    public bool ClearsBirthDate { get; init; }

    /// <summary>Whether PID-8 is HL7's null.</summary>
    public bool ClearsSex { get; init; }
}

/// <summary>An order that a message places, changes or cancels.</summary>
public sealed record MessageOrder(MessagePatient Patient, Order Order, bool IsCancelled)
{
    /// <summary>Whether the sender takes back a result that it sent under this order.</summary>
    public bool IsResultWithdrawn { get; init; }
}

/// <summary>The data of an ED value, with the patient and the order that it stands under.</summary>
public sealed record Attachment(MessagePatient? Patient, Order? Order)
{
    /// <summary>Whether the sender marks it as wrong, deleted or cancelled.</summary>
    public bool IsWithdrawn { get; init; }
}
