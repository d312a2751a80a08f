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
    private const string DefaultName = "folder";

    private readonly Dictionary<string, Line> all = settings
        .Destinations.DefaultIfEmpty(
            new(DefaultName, new() { Kind = DestinationKind.Folder, Directory = data.Results })
        )
        .ToDictionary(
            entry => entry.Key.ToLowerInvariant(),
            entry => new Line(entry.Key.ToLowerInvariant(), Create(entry.Value, time), time, log)
        );

    public IEnumerable<Line> All => all.Values;

    public static IEnumerable<string> NamesIn(GatewaySettings settings) =>
        settings.Destinations.Keys.Select(name => name.ToLowerInvariant()).DefaultIfEmpty(DefaultName);

    public Line? Find(string name) => all.GetValueOrDefault(name);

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
