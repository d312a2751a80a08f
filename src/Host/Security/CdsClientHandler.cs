using System.Net.Http.Headers;
using System.Security.Claims;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;

namespace TwaGateway.Host.Security;

/// <summary>Signs a CDS Hooks call in by the EHR's token. No other route accepts this scheme.</summary>
internal sealed class CdsClientHandler(
    CdsClients clients,
    IOptionsMonitor<AuthenticationSchemeOptions> options,
    ILoggerFactory logs,
    UrlEncoder encoder
) : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
{
    /// <summary>Of the scheme, of its role, and of the policy that accepts it or a viewer's key.</summary>
    public const string Name = "CdsClient";

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        if (
            !AuthenticationHeaderValue.TryParse(Request.Headers.Authorization, out AuthenticationHeaderValue? header)
            || header.Parameter is not { } token
        )
            return AuthenticateResult.NoResult();
        if (await clients.CheckAsync(token, Request.Path, Context.RequestAborted) is not { } client)
            return AuthenticateResult.Fail("The token is not a trusted client's.");

        ClaimsIdentity identity = new([new(ClaimTypes.Name, $"cds:{client}"), new(ClaimTypes.Role, Name)], Name);
        return AuthenticateResult.Success(new(new(identity), Name));
    }
}
