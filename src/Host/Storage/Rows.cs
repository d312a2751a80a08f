using TwaGateway.Contracts;

namespace TwaGateway.Host.Storage;

// The enums here are stored by name, and every time is in UTC.

internal enum Channel
{
    Dicom,
    Inbox,
}

internal enum StudyState
{
    Queued,
    Analysed,

    /// <summary>Not an ECG that can be analysed. The original is kept.</summary>
    Rejected,

    /// <summary>The analysis keeps failing.</summary>
    Held,
}

internal enum DeliveryState
{
    Pending,
    Delivered,

    /// <summary>Something must change first: the patient is in doubt, or the destination refused.</summary>
    Held,
}

/// <summary>A study that was received. Its id is its fingerprint; for a file that cannot be read, the hash of its bytes.</summary>
internal sealed class StudyRow
{
    public required string Id { get; init; }

    public required DateTime ReceivedAt { get; init; }

    public required Channel Channel { get; init; }

    /// <summary>The calling AE title or the file's name.</summary>
    public string? Sender { get; init; }

    public long Bytes { get; init; }

    public double DurationSeconds { get; init; }

    public string? PatientId { get; set; }

    public string? PatientIdIssuer { get; set; }

    public DateOnly? BirthDate { get; set; }

    public string? AccessionNumber { get; set; }

    public StudyState State { get; set; }

    public string? Reason { get; set; }

    public Finding? Finding { get; set; }

    /// <summary>The latest result's; zero before there is one.</summary>
    public int Revision { get; set; }

    /// <summary>Goes up with each change of state, which makes older orders in the queue void.</summary>
    public int Ticket { get; set; }

    public int Attempts { get; set; }

    public int Failures { get; set; }
}

internal sealed class ResultRow
{
    public required string StudyId { get; init; }

    public required int Revision { get; init; }

    public required DateTime AnalysedAt { get; init; }

    /// <summary>The JSON of a <see cref="Interop.Reports.StudyReport"/>.</summary>
    public required string Report { get; init; }
}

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

    public DateTime? NextAttemptAt { get; set; }
}

/// <summary>One try at analysing a study, or at delivering it. One with no end was cut short by the service's own.</summary>
internal sealed class AttemptRow
{
    public long Id { get; init; }

    public required string StudyId { get; init; }

    /// <summary>Null for an analysis.</summary>
    public string? Destination { get; init; }

    public required DateTime StartedAt { get; init; }

    public DateTime? EndedAt { get; private set; }

    public bool Succeeded { get; private set; }

    public string? Detail { get; private set; }

    public void End(bool succeeded, string? detail, TimeProvider time) => (Succeeded, Detail, EndedAt) = (succeeded, detail, time.GetUtcNow().UtcDateTime);
}
