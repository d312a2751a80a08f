namespace TwaGateway.Interop;

/// <summary>Whose recording it is and when it was made, as far as the file says.</summary>
public sealed record StudyHeader
{
    public string? PatientId { get; init; }

    /// <summary>Who assigned <see cref="PatientId"/>: DICOM's issuer, or the root of the aECG id.</summary>
    public string? PatientIdIssuer { get; init; }

    /// <summary>The issuer's universal id, where the file gives one apart from its name.</summary>
    public string? UniversalIssuer { get; init; }

    /// <summary>From HL7 table 0203, such as MR; null if the file does not say what kind of id it is.</summary>
    public string? PatientIdType { get; init; }

    public PersonName? PatientName { get; init; }

    /// <summary>The name in letters, where <see cref="PatientName"/> is in ideographs.</summary>
    public PersonName? AlphabeticName { get; init; }

    /// <summary>F, M or O.</summary>
    public string? Sex { get; init; }

    public DateOnly? BirthDate { get; init; }

    public string? AccessionNumber { get; init; }

    public RecordedTime? Start { get; init; }

    public PatientNumber? Number() =>
        PatientId is null
            ? null
            : new(PatientId, AssigningAuthority.Of(PatientIdIssuer, UniversalIssuer), PatientIdType);
}

/// <summary>A name, for people to read. Nothing is ever matched by it.</summary>
/// <param name="Family">Empty if only the given name is known.</param>
public sealed record PersonName(string Family, string? Given)
{
    public override string ToString() =>
        string.Join(", ", new[] { Family, Given }.Where(part => !string.IsNullOrEmpty(part)));

    /// <summary>Null if there is no name, or if a part of it could not be decoded: the rest alone would be another name.</summary>
    internal static PersonName? Of(string? family, string? given)
    {
        family = Tidy(family);
        given = Tidy(given);
        if (family.Length + given.Length == 0 || !Identifiers.IsSound(family + given))
            return null;
        return new(family, given.Length > 0 ? given : null);
    }

    private static string Tidy(string? text) =>
        string.Join(' ', (text ?? "").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
}

/// <summary>Sex as HL7 table 0001 and DICOM write it.</summary>
internal static class Sexes
{
    /// <summary>F or M, from a recorder's word for it. W is the German letter for female.</summary>
    public static string? Read(string? word) =>
        word?.ToUpperInvariant() switch
        {
            "F" or "W" or "FEMALE" => "F",
            "M" or "MALE" => "M",
            _ => null,
        };

    /// <summary>Other and unknown disagree with nothing.</summary>
    public static bool Disagree(string? one, string? other) => (one, other) is ("F", "M") or ("M", "F");
}
