using System.Net;
using System.Text;
using System.Text.Json;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Interop.Fhir;

namespace TwaGateway.Host.Delivery;

/// <summary>Puts an access token on each request: a fixed one, or one got by OAuth's client credentials grant and kept until it is nearly over.</summary>
internal sealed class SignInHandler(SignInSettings settings, Uri fhirBase, string usualScope, TimeProvider time)
    : DelegatingHandler
{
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
        if ((settings.Scope ?? (key is null ? null : usualScope)) is { } scope)
            form["scope"] = scope;
        using HttpRequestMessage request = new(HttpMethod.Post, url);
        if (key is null)
            request.Headers.Authorization = new(
                "Basic",
                Convert.ToBase64String(
                    Encoding.UTF8.GetBytes(
                        $"{Uri.EscapeDataString(settings.ClientId!)}:{Uri.EscapeDataString(settings.ClientSecret!)}"
                    )
                )
            );
        else
            (form["client_assertion_type"], form["client_assertion"]) = (
                "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
                key.Assert(url, time.GetUtcNow())
            );
        request.Content = new FormUrlEncodedContent(form);

        JsonElement answer = await JsonAsync(request, "the token endpoint", cancellation);
        int seconds = int.TryParse(Text(answer, "expires_in"), out int stated) ? stated : 300;
        return Text(answer, "access_token") is { Length: > 0 } value && value.All(c => c is > ' ' and <= '~')
            ? (value, time.GetUtcNow().AddSeconds(0.9 * seconds))
            : throw Failure("the token endpoint gave no access token");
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
        await response.Content.LoadIntoBufferAsync(1 << 20, cancellation);
        JsonElement json = default;
        try
        {
            json = JsonElement.Parse(await response.Content.ReadAsStringAsync(cancellation));
        }
        catch (JsonException)
        {
            // Told below by what it lacks.
        }

        string? code =
            Text(json, "error") is { Length: < 40 } error && error.All(c => char.IsAsciiLetterLower(c) || c == '_')
                ? $" ({error})"
                : null;
        return response.IsSuccessStatusCode ? json : throw Failure($"{what} answered {(int)response.StatusCode}{code}");
    }
}
