using TwaGateway.Host.Settings;
using TwaGateway.Interop;

namespace TwaGateway.Host.Patients;

/// <summary>A record number, in the system that it belongs to. The system is empty when the settings name none.</summary>
internal sealed record PatientKey(string System, string Id);

/// <summary>An identifier that can find a chart, and the key that it comes to.</summary>
internal sealed record RecordNumber(PatientKey Key, PatientNumber Number);

/// <summary>The one comparison of identifiers: whose an authority is, and which identifiers are record numbers.</summary>
internal sealed class Issuers(GatewaySettings gateway)
{
    // From HL7 table 0203. The first are always record numbers; PI and PT are where a sender has none of those.
    private static readonly string[] SureTypes = ["MR", "MRN", "MRT"];
    private static readonly string[] UsualTypes = [.. SureTypes, "PI", "PT"];

    private readonly PatientSettings settings = gateway.Patients;

    /// <summary>The system of the hospital's own record numbers.</summary>
    public string OwnSystem => settings.IdentifierSystem ?? "";

    // A destination's AssigningAuthority says what our own numbers are called there.
    private IEnumerable<string> OwnNames =>
        gateway
            .Destinations.Values.Select(destination => destination.AssigningAuthority)
            .Append(settings.IdentifierSystem)
            .OfType<string>();

    private bool IsUnconfigured => settings.Issuers.Count == 0 && !OwnNames.Any();

    /// <summary>Null unless the number is a record number of a known authority.</summary>
    public PatientKey? KeyOf(PatientNumber? number)
    {
        if (number is null || !IsRecordType(number.Type))
            return null;
        return SystemOf(number.Authority) is { } system ? new(system, number.Value) : null;
    }

    /// <summary>Null for an authority that may be another hospital.</summary>
    public string? SystemOf(AssigningAuthority authority)
    {
        // Two hospitals may both call themselves GENERAL, so a universal id decides, whatever name stands beside it.
        if (authority.UniversalId is { } universalId)
            return SystemOfUniversalId(universalId);
        if (authority.Name is null)
            return OwnSystem;

        // A local name cannot be compared with a system. It passes for our own until issuers are listed.
        IssuerSettings? listed = settings.Issuers.Find(issuer => Parse(issuer.Issuer).Name == authority.Name);
        return listed?.System ?? (settings.Issuers.Count == 0 ? OwnSystem : null);
    }

    /// <summary>The authority, if it only passes for our own because the settings have nothing to compare it with.</summary>
    public AssigningAuthority? Unlisted(AssigningAuthority authority)
    {
        bool cannotBeCompared = authority.UniversalId is null ? settings.Issuers.Count == 0 : IsUnconfigured;
        return cannotBeCompared && authority != AssigningAuthority.None ? authority : null;
    }

    /// <summary>False if both only pass for our own, and are plainly not the same.</summary>
    public bool MayBeOne(AssigningAuthority one, AssigningAuthority other)
    {
        if (Unlisted(one) is null || Unlisted(other) is null)
            return true;
        bool bothHaveIds = one.UniversalId is not null && other.UniversalId is not null;
        return bothHaveIds ? one.UniversalId == other.UniversalId : Agree(one.Name, other.Name);
    }

    public bool IsKnownSystem(string system) =>
        system == OwnSystem || settings.Issuers.Any(issuer => issuer.System == system);

    /// <summary>An identifier with no type is taken for a record number, as most senders mean it.</summary>
    public bool IsRecordType(string? type) =>
        type is null
        || (settings.RecordNumberTypes?.AsEnumerable() ?? UsualTypes).Contains(type, StringComparer.OrdinalIgnoreCase);

    /// <summary>The record numbers among a patient's identifiers. A system may have several.</summary>
    public List<RecordNumber> RecordNumbers(IEnumerable<PatientNumber> identifiers)
    {
        List<RecordNumber> known = [];
        foreach (PatientNumber number in identifiers)
        {
            if (KeyOf(number) is { } key)
                known.Add(new(key, number));
        }

        // Beside a medical record number, an internal or untyped id of the same system is some other number.
        HashSet<string> withSureNumber = [.. known.Where(IsSure).Select(number => number.Key.System)];
        return
        [
            .. known
                .Where(number => IsSure(number) || !withSureNumber.Contains(number.Key.System))
                .DistinctBy(number => number.Key),
        ];
    }

    /// <summary>Whether two numbers come from one series, so that one can be merged into the other.</summary>
    public bool AreOfOneKind(RecordNumber one, RecordNumber other)
    {
        bool namesAgree = MayBeOne(one.Number.Authority, other.Number.Authority);
        bool typesAgree = Agree(one.Number.Type, other.Number.Type) || (IsSure(one) && IsSure(other));
        return one.Key.System == other.Key.System && namesAgree && typesAgree;
    }

    /// <summary>What is not said contradicts nothing.</summary>
    public static bool Agree(string? one, string? other) => one is null || other is null || one == other;

    private static bool IsSure(RecordNumber number) =>
        SureTypes.Contains(number.Number.Type, StringComparer.OrdinalIgnoreCase);

    private static AssigningAuthority Parse(string? setting) =>
        setting is null ? AssigningAuthority.None : AssigningAuthority.Parse(setting);

    private string? SystemOfUniversalId(string universalId)
    {
        bool Names(string? setting) => setting == universalId || Parse(setting).UniversalId == universalId;

        if (settings.Issuers.Find(issuer => Names(issuer.Issuer) || Names(issuer.System)) is { } listed)
            return listed.System;

        return OwnNames.Any(Names) || IsUnconfigured ? OwnSystem : null;
    }
}
