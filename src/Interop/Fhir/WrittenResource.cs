using Hl7.Fhir.Model;

namespace TwaGateway.Interop.Fhir;

/// <summary>What we know of a resource on the server. Stored by name.</summary>
internal enum ResourceStanding
{
    /// <summary>A request has left, and we do not know what came of it; or it was filed before there was a ledger.</summary>
    Unsure,

    Written,

    /// <summary>It no longer holds, and we have said so: an inactive Flag, or a cancelled Observation.</summary>
    Ended,

    /// <summary>A Flag that a person has ended. It is never raised again.</summary>
    Dismissed,

    /// <summary>It is entered in error, or gone.</summary>
    Withdrawn,
}

/// <summary>The ledger's line for one resource. It is saved before a request leaves, since one that fails may still be carried out.</summary>
internal sealed class WrittenResource
{
    /// <summary>The ledger entry that it belongs to.</summary>
    public Guid EntryId { get; set; }

    public required FhirResource Kind { get; init; }

    /// <summary>The value of our identifier on it.</summary>
    public required string Key { get; init; }

    /// <summary>The server's id of the patient that it was written for.</summary>
    public required string Chart { get; set; }

    public ResourceStanding Standing { get; set; }

    public string? ServerId { get; set; }

    /// <summary>The last version that is known to be ours; null where the server gives none.</summary>
    public string? Version { get; set; }

    /// <summary><see cref="ResourceFacts.SentHash"/> of the last write that was confirmed.</summary>
    public string? SentHash { get; set; }

    /// <summary><see cref="ResourceFacts.StoredHash"/> of that version; null until a write has been confirmed.</summary>
    public string? StoredHash { get; set; }

    /// <summary>With spaces between, the <see cref="ResourceFacts.Gist"/> of each write that no known version stands for.</summary>
    public string Gists { get; set; } = "";

    /// <summary>When the last request will have shown in searches, if it was carried out. In UTC.</summary>
    public DateTime SettlesAt { get; set; }

    /// <summary>Whether the server may still be at work on the last request, since it did not answer.</summary>
    public bool MayBeInFlight { get; set; }

    /// <summary>The time that the last confirmed write gave as its own, in UTC. Each revision of a result has a later one.</summary>
    public DateTime? IssuedAt { get; set; }

    /// <summary>Whether the line comes from a backup, so that we may have written a later revision than it knows.</summary>
    public bool MayBeBehind { get; set; }

    public bool MayBeLive => Standing is ResourceStanding.Unsure or ResourceStanding.Written;

    public Identifier Identifier => new(FhirTerms.Identifiers, Key);

    /// <summary>For a person who has to find it.</summary>
    public string Describe() => ServerId is null ? $"the {Kind} with the identifier {Key}" : $"{Kind}/{ServerId}";
}

/// <summary>The ledger's lines for one filing, and the way to make a change to them last.</summary>
internal sealed record ResourceLedger(List<WrittenResource> Lines, Func<System.Threading.Tasks.Task> SaveAsync)
{
    public WrittenResource? Find(Resource ours) => Lines.Find(line => line.Key == FhirResults.IdentifierOf(ours).Value);

    public WrittenResource Add(FhirResource kind, Identifier identifier, string chart)
    {
        WrittenResource line = new()
        {
            Kind = kind,
            Key = identifier.Value!,
            Chart = chart,
        };
        Lines.Add(line);
        return line;
    }

    public WrittenResource Add(Resource ours) =>
        Add(Enum.Parse<FhirResource>(ours.TypeName), FhirResults.IdentifierOf(ours), ResourceFacts.Chart(ours)!);
}
