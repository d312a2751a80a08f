namespace TwaGateway.Host.Storage;

/// <summary>What the EHR's feed has last said of a record number.</summary>
internal sealed class PatientRow
{
    public required string System { get; init; }

    public required string Id { get; init; }

    public string? FamilyName { get; set; }

    public string? GivenName { get; set; }

    public DateOnly? BirthDate { get; set; }

    public string? Sex { get; set; }

    public Interop.PersonName? Name() => FamilyName is null ? null : new(FamilyName, GivenName);
}

/// <summary>Stored by name.</summary>
internal enum MergeState
{
    Active,

    /// <summary>The retired number has been used again, so its studies are held.</summary>
    InDoubt,
    Undone,
}

/// <summary>A record number that the EHR has merged into another, or changed to it. A number has at most one that is not undone.</summary>
internal sealed class MergeRow
{
    public long Id { get; init; }

    public required string System { get; init; }

    public required string PriorId { get; init; }

    public required string SurvivorId { get; init; }

    /// <summary>The message's authority as HL7 writes it, if it only passed for our own because no issuer was listed.</summary>
    public string? UnlistedIssuer { get; init; }

    /// <summary>The message's event and sender.</summary>
    public required string Source { get; init; }

    /// <summary>Knows the message if it is sent again after the merge has been undone.</summary>
    public string? MessageKey { get; init; }

    /// <summary>Null for one that version 1.0 stored.</summary>
    public DateTime? At { get; init; }

    public MergeState State { get; set; }

    /// <summary>When the state last changed; null if it never has.</summary>
    public DateTime? ChangedAt { get; set; }

    public string? ChangedBy { get; set; }
}

/// <summary>An order from the EHR that is open, or was fulfilled not long ago.</summary>
internal sealed class OrderRow
{
    public long Id { get; init; }

    public required string System { get; init; }

    public required string PatientId { get; init; }

    public string? Placer { get; init; }

    public string? Filler { get; init; }

    public string? Accession { get; init; }

    public required DateTime ReceivedAt { get; init; }

    /// <summary>When a result first answered it.</summary>
    public DateTime? FulfilledAt { get; init; }

    /// <summary>The JSON of an <see cref="Interop.Reports.Order"/>.</summary>
    public required string Order { get; init; }
}
