using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Delivery;

/// <summary>The configured destinations by name, in lower case; or the results folder when there are none.</summary>
internal sealed class Destinations(GatewaySettings settings, DataDirectory data, TimeProvider time) : IDisposable
{
    private const string DefaultName = "folder";

    private readonly Dictionary<string, Destination> all = settings.Destinations.Count == 0
        ? new() { [DefaultName] = new FolderDestination(data.Results) }
        : settings.Destinations.ToDictionary(entry => entry.Key.ToLowerInvariant(), entry => Create(entry.Value, time));

    public IEnumerable<string> Names => all.Keys;

    public static IEnumerable<string> NamesIn(GatewaySettings settings) => settings.Destinations.Keys.Select(name => name.ToLowerInvariant()).DefaultIfEmpty(DefaultName);

    public Destination? Find(string name) => all.GetValueOrDefault(name);

    public void Dispose()
    {
        foreach (IDisposable destination in all.Values.OfType<IDisposable>())
            destination.Dispose();
    }

    private static Destination Create(DestinationSettings settings, TimeProvider time) => settings.Kind switch
    {
        DestinationKind.Fhir => new FhirDestination(settings, time),
        _ => new FolderDestination(settings.Directory!),
    };
}
