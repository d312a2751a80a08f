namespace TwaGateway.Interop;

/// <summary>Whose recording it is and when it was made, as far as the file says.</summary>
public sealed record StudyHeader
{
    public string? PatientId { get; init; }

    /// <summary>Who assigned <see cref="PatientId"/>: DICOM's issuer, or the root of the aECG id.</summary>
    public string? PatientIdIssuer { get; init; }

    public PersonName? PatientName { get; init; }

    public DateOnly? BirthDate { get; init; }

    public string? AccessionNumber { get; init; }

    public RecordedTime? Start { get; init; }
}

/// <summary>A name, for people to read. Nothing is ever matched by it.</summary>
public sealed record PersonName(string Family, string? Given)
{
    /// <summary>Null if there is no name, or none that could be decoded.</summary>
    internal static PersonName? Of(string? family, string? given)
    {
        static string? Clean(string? text) =>
            string.Join(' ', (text ?? "").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
                is { Length: > 0 } words
            && Identifiers.IsSound(words)
                ? words
                : null;
        return Clean(family) is { } known ? new(known, Clean(given))
            : Clean(given) is { } only ? new(only, null)
            : null;
    }

    public override string ToString() => Given is null ? Family : $"{Family}, {Given}";
}
