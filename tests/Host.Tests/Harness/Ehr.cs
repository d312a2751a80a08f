using System.Text;
using System.Text.Json.Nodes;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>The FHIR server in tests/ehr, which is Medplum's router over memory.</summary>
internal sealed class Ehr : IDisposable
{
    private static readonly Lazy<Peer> Host = new(() =>
    {
        string folder = Path.Combine(Needs.Repository, "tests", "ehr");
        Needs.Existing(Path.Combine(folder, "node_modules"), "the FHIR server's packages: run 'npm ci' in tests/ehr");
        return new(Tool.StartInfo(Needs.Program("node"), [Path.Combine(folder, "server.mjs")]));
    });

    private readonly int port = Peer.FreePort();
    private readonly HttpClient http = new();

    public string Url => $"http://127.0.0.1:{port}/fhir";

    public static JsonObject Patient(string mrn, string birthDate = "1960-01-01", string system = TestGateway.Mrn) =>
        new()
        {
            ["resourceType"] = "Patient",
            ["birthDate"] = birthDate,
            ["identifier"] = new JsonArray(new JsonObject { ["system"] = system, ["value"] = mrn }),
        };

    public static string Code(JsonNode resource) => (string)resource["code"]["coding"][0]["code"];

    public async Task<Ehr> StartAsync()
    {
        Tell("open");
        await Host.Value.UntilItSays($"listening {Url}");
        return this;
    }

    /// <summary>Returns the reference to the new resource.</summary>
    public async Task<string> AddAsync(JsonObject resource)
    {
        using var response = await http.PostAsync(
            $"{Url}/{resource["resourceType"]}",
            new StringContent(resource.ToJsonString(), Encoding.UTF8, "application/fhir+json")
        );
        return $"{resource["resourceType"]}/{JsonNode.Parse(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync())["id"]}";
    }

    public async Task<JsonNode[]> AllAsync(string type, int offset = 0)
    {
        const int Page = 1000;
        JsonNode[] page =
        [
            .. JsonNode
                .Parse(await http.GetStringAsync($"{Url}/{type}?_count={Page}&_offset={offset}"))["entry"]
                ?.AsArray()
                .Select(entry => entry["resource"])
                ?? [],
        ];
        return page.Length < Page ? page : [.. page, .. await AllAsync(type, offset + Page)];
    }

    public void Dispose()
    {
        if (Host.IsValueCreated)
            Tell("close");
        http.Dispose();
    }

    private void Tell(string verb)
    {
        lock (Host)
            Host.Value.Process.StandardInput.WriteLine($"{verb} {port}");
    }
}
