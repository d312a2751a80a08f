using System.Net;
using System.Text;
using System.Text.Json;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Interop.Fhir;

namespace TwaGateway.Host.Delivery.Fhir;

/// <summary>Puts an access token on each request: a fixed one, or one got by OAuth's client credentials grant and kept until it is nearly over.</summary>
internal sealed class SignInHandler(SignInSettings settings, Uri fhirBase, string usualScope, TimeProvider time)
    : DelegatingHandler
{
    // For a server that does not say; SMART advises that a token last no longer.
    private const int UsualLifetimeSeconds = 300;

    // A token is renewed a little before its end, so that it does not expire on its way.
    private const double ShareOfLifetimeUsed = 0.9;
    private const int LongestAnswerBytes = 1 << 20;
    private const int LongestErrorCode = 40;

    private readonly ClientKey? key = settings.PrivateKey is null ? null : new(settings);
    private readonly SemaphoreSlim gate = new(1);
    private (string Value, DateTimeOffset Until)? token;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        string used = settings.Token ?? await TokenAsync(refused: null, cancellationToken);
        request.Headers.Authorization = new("Bearer", used);
        HttpResponseMessage response = await base.SendAsync(request, cancellationToken);
        if (response.StatusCode != HttpStatusCode.Unauthorized || settings.Token is not null)
            return response;

        response.Dispose();
        request.Headers.Authorization = new("Bearer", await TokenAsync(refused: used, cancellationToken));
        return await base.SendAsync(request, cancellationToken);
    }

    protected override void Dispose(bool disposing)
    {
        gate.Dispose();
        base.Dispose(disposing);
    }

    // Signing in is about the destination and not about any study, so its failure holds none of them for an operator.
    private static FhirException Failure(string reason) =>
        new(FhirFailure.Unavailable, $"The gateway cannot sign in: {reason}.");

    private static string? Text(JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out JsonElement value)
            ? value.ToString()
            : null;

    private async Task<string> TokenAsync(string? refused, CancellationToken cancellation)
    {
        await gate.WaitAsync(cancellation);
        try
        {
            if (token is not { } kept || kept.Value == refused || time.GetUtcNow() >= kept.Until)
                token = await RequestAsync(cancellation);
            return token.Value.Value;
        }
        finally
        {
            gate.Release();
        }
    }

    private async Task<(string, DateTimeOffset)> RequestAsync(CancellationToken cancellation)
    {
        Uri url = await TokenUrlAsync(cancellation);
        Dictionary<string, string> form = new() { ["grant_type"] = "client_credentials" };
        string? scope = key is null ? settings.Scope : settings.Scope ?? usualScope;
        if (scope is not null)
            form["scope"] = scope;

        using HttpRequestMessage request = new(HttpMethod.Post, url);
        if (key is null)
        {
            // RFC 6749, 2.3.1: each part is escaped before the two are joined.
            string credentials =
                $"{Uri.EscapeDataString(settings.ClientId!)}:{Uri.EscapeDataString(settings.ClientSecret!)}";
            request.Headers.Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials)));
        }
        else
        {
            form["client_assertion_type"] = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
            form["client_assertion"] = key.Assert(url, time.GetUtcNow());
        }

        request.Content = new FormUrlEncodedContent(form);
        JsonElement answer = await JsonAsync(request, "the token endpoint", cancellation);
        string value = Text(answer, "access_token") ?? "";
        bool fitsInHeader = value.Length > 0 && value.All(c => c is > ' ' and <= '~');
        if (!fitsInHeader)
            throw Failure("the token endpoint gave no access token");

        int seconds = int.TryParse(Text(answer, "expires_in"), out int stated) ? stated : UsualLifetimeSeconds;
        return (value, time.GetUtcNow().AddSeconds(ShareOfLifetimeUsed * seconds));
    }

    private async Task<Uri> TokenUrlAsync(CancellationToken cancellation)
    {
        using HttpRequestMessage discovery = new(HttpMethod.Get, new Uri(fhirBase, ".well-known/smart-configuration"));
        string? address = settings.TokenUrl
            ?? Text(await JsonAsync(discovery, "the SMART configuration", cancellation), "token_endpoint");
        return Uri.TryCreate(address, UriKind.Absolute, out Uri? url) && Tls.IsPrivate(url)
            ? url
            : throw Failure("the SMART configuration has no https token endpoint");
    }

    private async Task<JsonElement> JsonAsync(HttpRequestMessage request, string what, CancellationToken cancellation)
    {
        request.Headers.Accept.Add(new("application/json"));
        using HttpResponseMessage response = await base.SendAsync(request, cancellation);
        await response.Content.LoadIntoBufferAsync(LongestAnswerBytes, cancellation);
        JsonElement json = default;
        try
        {
            json = JsonElement.Parse(await response.Content.ReadAsStringAsync(cancellation));
        }
        catch (JsonException)
        {
            // An answer that is not JSON has none of the fields, and the caller reports the one that it misses.
        }

        if (response.IsSuccessStatusCode)
            return json;

        // Only an OAuth error code, such as invalid_client, is safe to log.
        string error = Text(json, "error") ?? "";
        bool isCode =
            error.Length is > 0 and < LongestErrorCode && error.All(c => char.IsAsciiLetterLower(c) || c == '_');
        throw Failure($"{what} answered {(int)response.StatusCode}{(isCode ? $" ({error})" : "")}");
    }
}
