using System.Diagnostics.Metrics;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Operations;

/// <summary>The metrics that are read when they are asked for: the queues, the destinations and the disk.</summary>
internal sealed class Gauges(
    IMeterFactory meters,
    IServiceScopeFactory scopes,
    Destinations destinations,
    DataDirectory data,
    TimeProvider time
)
{
    // One scrape reads three gauges from the backlog, and should ask the database once.
    private static readonly TimeSpan OneScrape = TimeSpan.FromMilliseconds(250);

    private readonly Lock gate = new();
    private List<Backlog> backlogs = [];
    private DateTimeOffset readAt;

    public void Publish()
    {
        Meter meter = meters.Create(Telemetry.Name);
        meter.CreateObservableGauge(
            "twagateway.queue.depth",
            () => Observe(backlog => backlog.Waiting),
            description: "What waits for a step."
        );
        meter.CreateObservableGauge(
            "twagateway.queue.age",
            () => Observe(backlog => backlog.AgeSeconds(time.GetUtcNow().UtcDateTime)),
            "s",
            "How long the oldest has waited."
        );
        meter.CreateObservableGauge(
            "twagateway.held",
            () => Observe(backlog => backlog.Held),
            description: "What needs a person."
        );
        meter.CreateObservableGauge(
            "twagateway.destination.up",
            () => destinations.All.Select(IsUp),
            description: "Whether it last answered."
        );
        meter.CreateObservableGauge<long>(
            "twagateway.disk.free",
            () => data.FreeBytes is { } bytes ? [new(bytes)] : [],
            "By",
            "Free space in the data directory."
        );
    }

    private static Measurement<int> IsUp(DestinationLink link) =>
        new(link.IsDown ? 0 : 1, Telemetry.Labels("deliver", link.Name));

    private List<Measurement<double>> Observe(Func<Backlog, double> value) =>
        Backlogs()
            .ConvertAll(backlog =>
            {
                string step = backlog.Destination is null ? "analyse" : "deliver";
                return new Measurement<double>(value(backlog), Telemetry.Labels(step, backlog.Destination));
            });

    private List<Backlog> Backlogs()
    {
        lock (gate)
        {
            if (time.GetUtcNow() - readAt > OneScrape)
            {
                backlogs = ReadBacklogs();
                readAt = time.GetUtcNow();
            }

            return backlogs;
        }
    }

    private List<Backlog> ReadBacklogs()
    {
        using IServiceScope scope = scopes.CreateScope();
        GatewayDb db = scope.ServiceProvider.GetRequiredService<GatewayDb>();
        try
        {
            return Backlog.OfAsync(db, destinations.All.Select(link => link.Name)).GetAwaiter().GetResult();
        }
        catch (Exception error) when (StorageFailure.Is(error))
        {
            return [];
        }
    }
}
