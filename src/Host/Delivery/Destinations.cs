using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Delivery;

/// <summary>The configured destinations by name, in lower case; or the results folder when there are none.</summary>
internal sealed class Destinations(
    GatewaySettings settings,
    DataDirectory data,
    TimeProvider time,
    ILogger<Destinations> log
) : IDisposable
{
    private readonly Dictionary<string, DestinationLink> all = settings
        .Destinations.DefaultIfEmpty(
            new(GatewaySettings.DefaultDestination, new() { Kind = DestinationKind.Folder, Directory = data.Results })
        )
        .ToDictionary(
            entry => entry.Key.ToLowerInvariant(),
            entry => new DestinationLink(entry.Key.ToLowerInvariant(), Create(entry.Value, time), time, log)
        );

    public IEnumerable<DestinationLink> All => all.Values;

    public DestinationLink? Find(string name) => all.GetValueOrDefault(name);

    public void Dispose()
    {
        foreach (IDisposable destination in all.Values.Select(line => line.Destination).OfType<IDisposable>())
            destination.Dispose();
    }

    private static Destination Create(DestinationSettings settings, TimeProvider time) =>
        settings.Kind switch
        {
            DestinationKind.Fhir => new FhirDestination(settings, time),
            DestinationKind.Hl7v2 => new Hl7Destination(settings),
            _ => new FolderDestination(settings),
        };
}
