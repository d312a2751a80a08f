using System.Collections.Concurrent;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Tokens;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Security;

/// <summary>
/// Checks the token that an EHR signs for each CDS Hooks call ("Trusting CDS Clients" in the specification). The keys
/// come from where the settings say. A token's own <c>jku</c> is never fetched.
/// </summary>
internal sealed class CdsClients(GatewaySettings settings, TimeProvider time) : IDisposable
{
    // The specification forbids symmetric algorithms, and recommends ES384 and RS384.
    private static readonly string[] Algorithms = ["ES384", "RS384", "ES256", "RS256", "ES512", "RS512"];

    // Our choices. The ids of tokens are kept for as long as they last, so that must be short.
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestLifetime = TimeSpan.FromHours(1);

    private readonly HttpClient http = new(new SocketsHttpHandler { AllowAutoRedirect = false })
    {
        Timeout = TimeSpan.FromSeconds(10),
    };
    private readonly ConcurrentDictionary<string, ConfigurationManager<JsonWebKeySet>> keySets = new();
    private readonly ConcurrentDictionary<(string Issuer, string Id), DateTime> used = new();

    /// <summary>The name of the client that signed a token for this path; null if none did, or it has been used.</summary>
    public async Task<string?> CheckAsync(string token, string path, CancellationToken cancellation)
    {
        JsonWebTokenHandler reader = new();
        if (!reader.CanReadToken(token) || Parse(token) is not { } jwt)
            return null;
        (string? name, CdsClientSettings? client) = settings.CdsHooks.Clients.FirstOrDefault(known =>
            known.Value.Issuer == jwt.Issuer
        );
        if (client is null)
            return null;

        TokenValidationParameters rules = new()
        {
            ValidIssuer = client.Issuer,
            ValidAudience = settings.CdsHooks.PublicUrl!.TrimEnd('/') + path,
            ValidAlgorithms = Algorithms,
            IssuerSigningKeys = await KeysAsync(name, client, jwt.Kid, cancellation),
            LifetimeValidator = (_, _, _, _) => IsCurrent(jwt),
        };
        bool isValid = (await reader.ValidateTokenAsync(jwt, rules)).IsValid;
        return isValid && IsFirstUse(jwt) ? name : null;
    }

    public void Dispose() => http.Dispose();

    private static JsonWebToken? Parse(string token)
    {
        try
        {
            return new(token);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private bool IsCurrent(JsonWebToken jwt)
    {
        DateTime now = time.GetUtcNow().UtcDateTime;
        bool hasBegun = jwt.IssuedAt != default && jwt.IssuedAt <= now + ClockSkew && jwt.ValidFrom <= now + ClockSkew;
        return hasBegun && jwt.ValidTo > now - ClockSkew && jwt.ValidTo <= now + LongestLifetime;
    }

    private bool IsFirstUse(JsonWebToken jwt)
    {
        DateTime lapsed = time.GetUtcNow().UtcDateTime - ClockSkew;
        foreach (KeyValuePair<(string, string), DateTime> old in used.Where(entry => entry.Value < lapsed))
            used.TryRemove(old);
        return !string.IsNullOrEmpty(jwt.Id) && used.TryAdd((jwt.Issuer, jwt.Id), jwt.ValidTo);
    }

    private async Task<IList<SecurityKey>> KeysAsync(
        string name,
        CdsClientSettings client,
        string keyId,
        CancellationToken cancellation
    )
    {
        ConfigurationManager<JsonWebKeySet> source = keySets.GetOrAdd(name, _ =>
            client.JwksUrl is null
                ? new(client.JwksFile!, new KeySetReader(), new FileDocumentRetriever())
                : new(client.JwksUrl, new KeySetReader(), new HttpDocumentRetriever(http) { RequireHttps = false })
        );
        try
        {
            // A key that is not known may be a new one. The manager limits how often it asks.
            IList<SecurityKey> keys = (await source.GetConfigurationAsync(cancellation)).GetSigningKeys();
            if (!keys.Any(key => key.KeyId == keyId))
                source.RequestRefresh();
            return keys;
        }
        catch (InvalidOperationException)
        {
            // The keys cannot be fetched now, so no token of this client is valid.
            return [];
        }
    }

    private sealed class KeySetReader : IConfigurationRetriever<JsonWebKeySet>
    {
        public async Task<JsonWebKeySet> GetConfigurationAsync(
            string address,
            IDocumentRetriever retriever,
            CancellationToken cancel
        ) => new(await retriever.GetDocumentAsync(address, cancel));
    }
}
