using System.Collections.Concurrent;
using Hl7.Fhir.Model;

namespace TwaGateway.Interop.Fhir;

/// <summary>The Devices on one server. Studies share them, and they are in no chart, so they are never updated or withdrawn.</summary>
internal sealed class DeviceRegister(FhirConnection server, FhirOptions options) : IDisposable
{
    // By our identifier. There is one for each combination of versions.
    private readonly ConcurrentDictionary<string, string> ids = new();

    /// <summary>Held while a Device may be created: two studies that both found none would both create it.</summary>
    public SemaphoreSlim Gate { get; } = new(1);

    public string? Known(Device device) => ids.GetValueOrDefault(FhirResults.IdentifierOf(device).Value!);

    public void Remember(Device device, string id) => ids[FhirResults.IdentifierOf(device).Value!] = id;

    /// <summary>After a refusal, in case it was of a reference to a Device that has been removed.</summary>
    public void Forget() => ids.Clear();

    /// <summary>The Device's id on the server, where it is created if need be.</summary>
    public async Task<string> EnsureAsync(Device device, CancellationToken cancellation)
    {
        if (Known(device) is { } known)
            return known;

        await Gate.WaitAsync(cancellation);
        try
        {
            // Searching comes first: two nodes can still both create it, and a conditional request would then fail for ever.
            string id = Known(device)
                ?? await FindAsync(device, cancellation)
                ?? await CreateAsync(device, cancellation);
            Remember(device, id);
            return id;
        }
        finally
        {
            Gate.Release();
        }
    }

    public void Dispose() => Gate.Dispose();

    // Of several, always the same one.
    private async Task<string?> FindAsync(Device device, CancellationToken cancellation)
    {
        List<Resource> found = await server.FindAsync(
            device.TypeName,
            FhirResults.IdentifierOf(device),
            chart: null,
            cancellation
        );
        return found.Select(resource => resource.Id).Min(StringComparer.Ordinal);
    }

    private async Task<string> CreateAsync(Device device, CancellationToken cancellation)
    {
        Identifier identifier = FhirResults.IdentifierOf(device);
        FhirAnswer? answer = null;
        try
        {
            if (options.Conditional)
                answer = await server.CreateAsync(device, FhirConnection.IdentifierQuery(identifier), cancellation);
        }
        catch (FhirException error) when (error.Status == System.Net.HttpStatusCode.PreconditionFailed)
        {
            // The search found none of ours, so these matches are of a server that ignores the condition.
        }

        bool matchedAnother = answer is { Created: false, Body: { } match } && !ResourceFacts.Bears(match, identifier);
        if (answer is null || matchedAnother)
            answer = await server.CreateAsync(device, unlessFound: null, cancellation);
        return answer.Id
            ?? await FindAsync(device, cancellation)
            ?? throw new FhirException(FhirFailure.Unavailable, "The server took the Device, and does not show it yet.")
            {
                IsWaiting = true,
            };
    }
}
