namespace TwaGateway.Host.Settings;

internal sealed class CdsHooksSettings
{
    /// <summary>The gateway's address as the EHR and its users reach it: the start of a token's audience and of a card's link.</summary>
    public string? PublicUrl { get; set; }

    /// <summary>The EHRs whose tokens are trusted, by the name that the audit trail shows.</summary>
    public Dictionary<string, CdsClientSettings> Clients { get; } = [];
}

internal sealed class CdsClientSettings
{
    /// <summary>The <c>iss</c> of its tokens.</summary>
    public string? Issuer { get; set; }

    public string? JwksUrl { get; set; }

    [Path]
    public string? JwksFile { get; set; }
}
