using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Host.Patients;

/// <summary>A patient id, in the system that it belongs to. The system is empty when the settings name none.</summary>
internal sealed record PatientKey(string System, string Id);

/// <summary>Whose ids are whose: two hospitals give the same number to different people, so an id means nothing without its issuer.</summary>
internal sealed class PatientDirectory(GatewaySettings gateway)
{
    private const int MostMerges = 20;

    private readonly PatientSettings settings = gateway.Patients;

    /// <summary>Follows the merges that ADT messages have reported.</summary>
    public static async Task<PatientKey> SurvivorAsync(GatewayDb db, PatientKey key, CancellationToken cancellation)
    {
        for (int merges = 0; merges < MostMerges; merges++)
        {
            (string system, string id) = key;
            if (
                await db
                    .Merges.AsNoTracking()
                    .SingleOrDefaultAsync(row => row.System == system && row.PriorId == id, cancellation)
                is not { } merge
            )
                break;
            key = new(system, merge.SurvivorId);
        }

        return key;
    }

    /// <summary>Null for an issuer that may be another hospital.</summary>
    public PatientKey? KeyOf(string id, string? issuer)
    {
        if (settings.Issuers.Find(known => known.Issuer == issuer) is { } mapped)
            return new(mapped.System!, id);

        // A local name such as "GENERAL" cannot be compared with a system, and is taken as our own until issuers are listed.
        // An OID, a UUID or a URI can be compared, and must then agree.
        string own = settings.IdentifierSystem ?? "";
        bool universal =
            issuer is not null
            && (
                issuer.Contains(':', StringComparison.Ordinal)
                || Guid.TryParse(issuer, out _)
                || issuer.Contains('.', StringComparison.Ordinal) && issuer.All(c => c == '.' || char.IsAsciiDigit(c))
            );
        return
            issuer is null
            || own == issuer
            || own == $"urn:oid:{issuer}"
            || own == $"urn:uuid:{issuer}"
            || settings.Issuers.Count == 0 && (!universal || own.Length == 0)
            ? new(own, id)
            : null;
    }

    /// <summary>The record numbers among a message's identifiers, one for each system. A system with two is left out, since either could be meant.</summary>
    public (PatientKey Key, PatientIdentifier Identifier)[] RecordNumbers(IEnumerable<PatientIdentifier> identifiers)
    {
        (PatientKey? Key, PatientIdentifier Identifier)[] known =
        [
            .. identifiers
                .Where(cx =>
                    cx.Type is null or "MR" or "MRN" or "PI" or "PT"
                    || settings.Issuers.Any(listed => listed.Issuer == cx.Issuer)
                )
                .Select(cx => (KeyOf(cx.Id, cx.Issuer), cx)),
        ];
        return
        [
            .. known
                .Where(entry => entry.Key is not null)
                .GroupBy(entry => entry.Key!.System)
                .Select(system =>
                    system
                        .Where(entry =>
                            entry.Identifier.Type is "MR" or "MRN"
                            || system.All(other => other.Identifier.Type is not ("MR" or "MRN"))
                        )
                        .DistinctBy(entry => entry.Key)
                        .ToArray()
                )
                .Where(candidates => candidates.Length == 1)
                .Select(candidates => (candidates[0].Key!, candidates[0].Identifier)),
        ];
    }
}
