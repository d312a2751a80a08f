using System.Net.Http.Headers;
using System.Security.Claims;
using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Security;

/// <summary>Signs a request in by its API key: as a bearer token, or as the password of basic authentication, which is all that some PACS can send.</summary>
internal sealed class ApiKeyHandler(
    GatewaySettings settings,
    IOptionsMonitor<AuthenticationSchemeOptions> options,
    ILoggerFactory logs,
    UrlEncoder encoder
) : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
{
    public const string Name = "ApiKey";

    protected override Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        if (Presented() is not { } key)
            return Task.FromResult(AuthenticateResult.NoResult());
        foreach ((string name, ApiKeySettings known) in settings.Http.Keys)
        {
            if (!CryptographicOperations.FixedTimeEquals(Digest(key), Digest(known.Key!)))
                continue;
            ClaimsIdentity identity = new(
                [new(ClaimTypes.Name, $"key:{name}"), new(ClaimTypes.Role, known.Role!.Value.ToString())],
                Name
            );
            return Task.FromResult(AuthenticateResult.Success(new(new(identity), Name)));
        }

        return Task.FromResult(AuthenticateResult.Fail("The key is not known."));
    }

    // Not Basic: a browser would remember the key, and send it with any page's request.
    protected override Task HandleChallengeAsync(AuthenticationProperties properties)
    {
        Response.Headers.WWWAuthenticate = "Bearer";
        return base.HandleChallengeAsync(properties);
    }

    private static byte[] Digest(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    private string? Presented()
    {
        if (
            !AuthenticationHeaderValue.TryParse(Request.Headers.Authorization, out AuthenticationHeaderValue? header)
            || header.Parameter is not { } value
        )
            return null;
        if (header.Scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase))
            return value;
        if (
            !header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase)
            || !System.Buffers.Text.Base64.IsValid(value)
        )
            return null;

        string userAndPassword = Encoding.UTF8.GetString(Convert.FromBase64String(value));
        return userAndPassword.Split(':', 2).ElementAtOrDefault(1);
    }
}
