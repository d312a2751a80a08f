namespace TwaGateway.Interop;

/// <summary>A patient's identifier. Two hospitals give the same value to different people, so it means little alone.</summary>
/// <param name="Type">From HL7 table 0203, such as MR for a medical record number; null if none was given.</param>
public sealed record PatientNumber(string Value, AssigningAuthority Authority, string? Type = null)
{
    public override string ToString() => Authority == AssigningAuthority.None ? Value : $"{Value} ({Authority})";
}

/// <summary>Who gave out an identifier: a local name such as GENERAL, a universal id such as an OID, both or neither.</summary>
public sealed record AssigningAuthority
{
    private const string OidPrefix = "urn:oid:";
    private const string UuidPrefix = "urn:uuid:";

    private AssigningAuthority(string? name, string? universalId)
    {
        Name = name;
        UniversalId = universalId;
    }

    public static AssigningAuthority None { get; } = new(null, null);

    public string? Name { get; }

    /// <summary>An OID or a UUID with no prefix, or else a URI or a DNS name.</summary>
    public string? UniversalId { get; }

    /// <summary>The one parser, for DICOM's issuer, an aECG id's root, HL7's HD type and the settings.</summary>
    /// <param name="name">A local name; or a universal id, since writers put one there too.</param>
    /// <param name="universalIdType">From HL7 table 0301.</param>
    public static AssigningAuthority Of(string? name, string? universalId = null, string? universalIdType = null)
    {
        // The types L, M and N say that the id is only local after all.
        if (universalIdType is "L" or "M" or "N" && !LooksUniversal(universalId))
            return Of(name ?? universalId);

        if (LooksUniversal(name))
            return new(name: null, Bare(universalId ?? name!));
        return new(name, universalId is null ? null : Bare(universalId));
    }

    /// <summary>From HL7's <c>name&amp;id&amp;type</c>.</summary>
    public static AssigningAuthority Parse(string text)
    {
        string?[] parts = [.. text.Split('&').Select(part => part.Length > 0 ? part : null)];
        return Of(parts[0], parts.ElementAtOrDefault(1), parts.ElementAtOrDefault(2));
    }

    /// <summary>The three parts of HL7's HD type.</summary>
    public string?[] ToComponents() =>
        UniversalId switch
        {
            null => [Name],
            _ when IsOid(UniversalId) => [Name, UniversalId, "ISO"],
            _ when Guid.TryParse(UniversalId, out _) => [Name, UniversalId, "UUID"],
            _ when UniversalId.Contains(':', StringComparison.Ordinal) => [Name, UniversalId, "URI"],
            _ => [Name, UniversalId, "DNS"],
        };

    public override string ToString() => string.Join(", ", new[] { Name, UniversalId }.OfType<string>());

    private static bool LooksUniversal(string? text) =>
        text is not null && (IsOid(text) || Guid.TryParse(text, out _) || text.Contains(':', StringComparison.Ordinal));

    private static bool IsOid(string text) =>
        text.Contains('.', StringComparison.Ordinal) && text.All(c => c == '.' || char.IsAsciiDigit(c));

    private static string Bare(string id)
    {
        if (id.StartsWith(OidPrefix, StringComparison.OrdinalIgnoreCase))
            return id[OidPrefix.Length..];

        string uuid = id.StartsWith(UuidPrefix, StringComparison.OrdinalIgnoreCase) ? id[UuidPrefix.Length..] : id;
        return Guid.TryParse(uuid, out Guid parsed) ? parsed.ToString() : id;
    }
}
