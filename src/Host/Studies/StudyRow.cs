using TwaGateway.Contracts;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Studies;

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

    /// <summary>False for a file that was rejected.</summary>
    public bool IsReadable => DurationSeconds > 0;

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

    /// <summary>Goes up with each change of state, which makes older jobs in the queue void.</summary>
    public int Ticket { get; set; }

    /// <summary>When the last job to analyse it was due; null in a restored gateway, which has no jobs.</summary>
    public DateTime? DueAt { get; set; }

    public int Attempts { get; set; }

    public int Failures { get; set; }
}
