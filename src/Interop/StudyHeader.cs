namespace TwaGateway.Interop;

/// <summary>Whose recording it is and when it was made, as far as the file says.</summary>
public sealed record StudyHeader
{
    public string? PatientId { get; init; }

    /// <summary>Who assigned <see cref="PatientId"/>: DICOM's issuer, or the root of the aECG id.</summary>
    public string? PatientIdIssuer { get; init; }

    public DateOnly? BirthDate { get; init; }

    public string? AccessionNumber { get; init; }

    public RecordedTime? Start { get; init; }
}
