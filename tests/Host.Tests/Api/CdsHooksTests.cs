using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace TwaGateway.Host.Tests.Api;

public class CdsHooksTests
{
    private const string PublicUrl = "https://twa.example.org";
    private const string Service = "/cds-services/t-wave-alternans";
    private const string Issuer = "https://ehr.example.org";

    [Fact]
    public async Task AChartWithAPositiveResult_ShowsOneCard_ToATrustedClientOnly()
    {
        using var ours = ECDsa.Create(ECCurve.NamedCurves.nistP384);
        using var other = ECDsa.Create(ECCurve.NamedCurves.nistP384);
        using var ehr = await new Ehr().StartAsync();
        await using Front supplied = new(ehr);
        using TestGateway gateway = new(
            ("CdsHooks:PublicUrl", PublicUrl),
            ("CdsHooks:Clients:ehr:Issuer", Issuer),
            ("CdsHooks:Clients:ehr:JwksFile", "keys.json")
        );
        gateway.Files.Write("keys.json", KeySet(ours));
        await gateway.StartAsync();
        string id = await gateway.PostAsync(gateway.Study("100"));
        await gateway.UntilAsync(id, "delivered");

        using HttpClient client = new() { BaseAddress = gateway.Http.BaseAddress };
        async Task<HttpResponseMessage> CallAsync(string token, JsonObject patient)
        {
            patient["id"] = "7";
            var call = new
            {
                hook = "patient-view",
                fhirServer = supplied.Url,
                context = new { patientId = "7" },
                prefetch = new { patient },
            };
            client.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
            return await client.PostAsJsonAsync(Service, call);
        }

        async Task<JsonArray> CardsAsync(JsonObject patient, string token = null)
        {
            using var response = await CallAsync(token ?? Token(ours), patient);
            return JsonNode
                .Parse(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync())["cards"]
                .AsArray();
        }

        Assert.Contains(
            "patient-view",
            await client.GetStringAsync("/cds-services", TestContext.Current.CancellationToken)
        );
        string once = Token(ours);
        var card = Assert.Single(await CardsAsync(Ehr.Patient("100"), once));
        Assert.EndsWith("recorded 2024-03-05, not yet reviewed", (string)card["summary"]);
        Assert.Equal($"{PublicUrl}/studies/{id}", (string)card["links"][0]["url"]);
        Assert.Single(await CardsAsync(Ehr.Patient("100"), TestGateway.Key("Viewer")));

        // The patient is found by the rules of filing.
        Assert.Empty(await CardsAsync(Ehr.Patient("200")));
        Assert.Empty(await CardsAsync(Ehr.Patient("100", system: "urn:oid:2.999.7")));
        Assert.Empty(await CardsAsync(Ehr.Patient("100", birthDate: "1999-09-09")));
        await gateway.MllpAsync("MSH|^~\\&|EHR||||20240305||ADT^A40|1|P|2.5.1\nPID|1||200\nMRG|100");
        Assert.Single(await CardsAsync(Ehr.Patient("200")));

        string[] refused =
        [
            null,
            once,
            Token(other, keysAt: supplied.Url),
            Token(ours, audience: "https://else.example.org"),
            Token(ours, minutes: -5),
            Token(ours, issuer: "https://else.example.org"),
        ];
        foreach (string token in refused)
            Assert.Equal(HttpStatusCode.Unauthorized, (await CallAsync(token, Ehr.Patient("200"))).StatusCode);

        await gateway.ActAsync(id, "retract");
        Assert.Empty(await CardsAsync(Ehr.Patient("200")));
        Assert.Empty(supplied.Requests);
    }

    private static string KeySet(ECDsa key)
    {
        var point = key.ExportParameters(includePrivateParameters: false).Q;
        var described = new
        {
            kty = "EC",
            crv = "P-384",
            kid = "1",
            x = Base64UrlEncoder.Encode(point.X),
            y = Base64UrlEncoder.Encode(point.Y),
        };
        return JsonSerializer.Serialize(new { keys = new[] { described } });
    }

    private static string Token(
        ECDsa key,
        string issuer = Issuer,
        string audience = PublicUrl + Service,
        int minutes = 5,
        string keysAt = null
    )
    {
        var expires = DateTimeOffset.UtcNow.AddMinutes(minutes);
        var claims = new
        {
            iss = issuer,
            aud = audience,
            exp = expires.ToUnixTimeSeconds(),
            iat = expires.AddMinutes(-5).ToUnixTimeSeconds(),
            jti = Guid.NewGuid(),
        };
        SigningCredentials signer = new(
            new ECDsaSecurityKey(key)
            {
                KeyId = "1",
                CryptoProviderFactory = new() { CacheSignatureProviders = false },
            },
            "ES384"
        );
        Dictionary<string, object> header = keysAt is null ? [] : new() { ["jku"] = keysAt };
        return new JsonWebTokenHandler().CreateToken(JsonSerializer.Serialize(claims), signer, header);
    }
}
