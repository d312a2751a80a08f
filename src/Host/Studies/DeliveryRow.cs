namespace TwaGateway.Host.Studies;

/// <summary>A study's way to one destination.</summary>
internal sealed class DeliveryRow
{
    public required string StudyId { get; init; }

    public required string Destination { get; init; }

    public DeliveryState State { get; set; }

    public string? Reason { get; set; }

    /// <inheritdoc cref="StudyRow.Ticket"/>
    public int Ticket { get; set; }

    public int Failures { get; set; }

    /// <summary>When it last started afresh.</summary>
    public DateTime Since { get; set; }

    public DateTime? NextAttemptAt { get; set; }

    /// <summary>The assignment, and its patient, under which the destination may have some of the result.</summary>
    public int Assignment { get; set; }

    public string? PatientId { get; set; }

    public string? PatientIdIssuer { get; set; }

    /// <summary>Whether the destination has ever taken the result under that assignment.</summary>
    public bool WasTaken { get; set; }
}
