using TwaGateway.Host.Delivery.Fhir;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Delivery;

/// <summary>The configured destinations by name, in lower case; or the results folder when there are none.</summary>
internal sealed class Destinations : IDisposable
{
    private readonly Dictionary<string, DestinationLink> all = [];

    public Destinations(
        GatewaySettings settings,
        DataDirectory data,
        Network network,
        Locks locks,
        PatientFlags flags,
        Issuers issuers,
        TimeProvider time,
        ILogger<Destinations> log
    )
    {
        DestinationSettings results = new() { Kind = DestinationKind.Folder, Directory = data.Results };
        foreach (
            (string name, DestinationSettings own) in settings.Destinations.DefaultIfEmpty(
                new(GatewaySettings.DefaultDestination, results)
            )
        )
        {
            Destination destination = own.Kind!.Value switch
            {
                DestinationKind.Fhir => new FhirDestination(own, network, flags, issuers, time),
                DestinationKind.Hl7v2 => new Hl7Destination(own, settings.Mllp.ProcessingId, network, locks),
                DestinationKind.Folder => new FolderDestination(own),
            };
            all[name.ToLowerInvariant()] = new(name.ToLowerInvariant(), destination, time, log);
        }
    }

    public IEnumerable<DestinationLink> All => all.Values;

    public DestinationLink? Find(string name) => all.GetValueOrDefault(name);

    public void Dispose()
    {
        foreach (IDisposable destination in all.Values.Select(link => link.Destination).OfType<IDisposable>())
            destination.Dispose();
    }
}
