using TwaGateway.Contracts;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Storage;

// The enums here are stored by name, and every time is in UTC.

internal enum StudyState
{
    Queued,
    Analysed,

    /// <summary>Too short for every method, and so not sent to the chart.</summary>
    TooShort,

    /// <summary>Not an ECG that can be analysed. The original is kept.</summary>
    Rejected,

    /// <summary>The analysis keeps failing.</summary>
    Held,

    /// <summary>An operator has decided that nothing more is to be done.</summary>
    Dismissed,
}

internal enum DeliveryState
{
    Pending,
    Delivered,

    /// <summary>Something must change first: the patient is in doubt, or the destination refused.</summary>
    Held,

    /// <inheritdoc cref="StudyState.Dismissed"/>
    Dismissed,
}

internal enum OriginalState
{
    Kept,

    /// <summary>Retention has chosen it, and the file may still be there.</summary>
    Removing,
    Removed,
}

/// <summary>A study that was received. Its id is its fingerprint; for a file that is rejected, the hash of its bytes.</summary>
internal sealed class StudyRow
{
    public required string Id { get; init; }

    public required DateTime ReceivedAt { get; init; }

    public required Channel Channel { get; init; }

    /// <summary>The calling AE title, the key's name, the sending application or the file's name.</summary>
    public string? Sender { get; init; }

    /// <summary>Null where none of the routes took it.</summary>
    public string? Route { get; set; }

    public long Bytes { get; init; }

    public OriginalState Original { get; set; }

    /// <summary>When the original came; later than <see cref="ReceivedAt"/> if it was removed and sent again.</summary>
    public DateTime KeptSince { get; set; }

    public double DurationSeconds { get; init; }

    public string? PatientId { get; set; }

    public string? PatientIdIssuer { get; set; }

    public string? FamilyName { get; set; }

    public string? GivenName { get; set; }

    public DateOnly? BirthDate { get; set; }

    public string? AccessionNumber { get; set; }

    /// <summary>The JSON of the <see cref="Interop.Reports.Order"/> that the study came with, if it did.</summary>
    public string? Order { get; set; }

    /// <summary>How often an operator has assigned the patient. Each time, the result goes to a chart under new identifiers.</summary>
    public int Assignments { get; set; }

    public StudyState State { get; set; }

    public string? Reason { get; set; }

    public Finding? Finding { get; set; }

    /// <summary>Whether a risk reading that goes to the chart is positive.</summary>
    public bool IsPositive { get; set; }

    public bool IsReviewed { get; set; }

    public bool IsRetracted { get; set; }

    /// <summary>The latest result's number; zero before there is one.</summary>
    public int Analyses { get; set; }

    /// <summary>Goes up whenever there is something new to tell the chart.</summary>
    public int Revision { get; set; }

    /// <summary>Goes up with each change of state, which makes older orders in the queue void.</summary>
    public int Ticket { get; set; }

    /// <summary>When the last order to analyse it was due; null in a restored gateway, which has no orders.</summary>
    public DateTime? DueAt { get; set; }

    public int Attempts { get; set; }

    public int Failures { get; set; }
}

internal sealed class ResultRow
{
    public required string StudyId { get; init; }

    /// <summary>From one, for each study.</summary>
    public required int Number { get; init; }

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

/// <summary>One try at analysing a study, or at delivering it. One with no end was cut short by the service's own.</summary>
internal sealed class AttemptRow
{
    public long Id { get; init; }

    public required string StudyId { get; init; }

    /// <summary>Null for an analysis.</summary>
    public string? Destination { get; init; }

    public required DateTime StartedAt { get; init; }

    public DateTime? EndedAt { get; set; }

    public bool Succeeded { get; set; }

    public string? Detail { get; set; }
}

/// <summary>An open order from the EHR.</summary>
internal sealed class OrderRow
{
    public long Id { get; init; }

    public required string System { get; init; }

    public required string PatientId { get; init; }

    public string? Placer { get; init; }

    public string? Filler { get; init; }

    public string? Accession { get; init; }

    public required DateTime ReceivedAt { get; init; }

    /// <summary>The JSON of an <see cref="Interop.Reports.Order"/>.</summary>
    public required string Order { get; init; }
}

/// <summary>A patient id that the EHR has merged into another.</summary>
internal sealed class MergeRow
{
    public required string System { get; init; }

    public required string PriorId { get; init; }

    public required string SurvivorId { get; set; }
}

/// <summary>A person who signs in with a password.</summary>
internal sealed class AccountRow
{
    /// <summary>In lower case.</summary>
    public required string Name { get; init; }

    public Settings.Role Role { get; set; }

    public string PasswordHash { get; set; } = "";

    /// <summary>In each of the account's cookies. A new one signs them all out.</summary>
    public string Stamp { get; set; } = "";

    /// <summary>Tries since the last that succeeded.</summary>
    public int Tries { get; set; }

    public DateTime TriedAt { get; set; }
}

/// <summary>Who saw or did what. It outlives the study.</summary>
internal sealed class AuditRow
{
    public long Id { get; init; }

    public required DateTime At { get; init; }

    public required string Who { get; init; }

    public required string Action { get; init; }

    public string? StudyId { get; init; }

    public string? Detail { get; init; }
}
