using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc.RazorPages;
using TwaGateway.Engine.Plugins;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Operations;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Reports;
using Wolverine.Runtime;

namespace TwaGateway.Host.WebConsole.Pages;

[Authorize(nameof(Role.Viewer))]
internal sealed class StatusPage(
    WorkStore store,
    GatewaySettings settings,
    IEnumerable<IHostedService> services,
    Destinations destinations,
    PluginLibrary plugins,
    DataDirectory data,
    IWolverineRuntime queue
) : PageModel
{
    private static readonly TimeSpan Stale = TimeSpan.FromSeconds(10);

    public List<(string Title, List<(string Name, Badge State, string Detail)> Rows)> Parts { get; private set; } = [];

    public async Task OnGetAsync(CancellationToken cancellation)
    {
        PluginCatalog catalog = plugins.Current.Catalog;
        Parts =
        [
            ("Ways in", [.. WaysIn()]),
            (
                "Queues and destinations",
                (await Backlog.OfAsync(store.Db, destinations.All.Select(line => line.Name))).ConvertAll(Queue)
            ),
            (
                "Plugins",
                [
                    .. catalog.Methods.Select(method =>
                        (
                            method.Description.Name,
                            State(true, "Loaded", ""),
                            $"{method.Description.Id} {method.Description.Version}"
                        )
                    ),
                    .. catalog.Refused.Select(plugin => (plugin.Name, State(false, "", "Refused"), plugin.Reason)),
                ]
            ),
            (
                "Nodes and disk",
                [
                    .. await NodesAsync(cancellation),
                    (
                        "Data directory",
                        State(data.HasRoom(), "Has room", "Nearly full"),
                        data.FreeBytes is { } free
                            ? $"{Wording.Number(free / 1e9)} GB free"
                            : "The share does not tell its space."
                    ),
                ]
            ),
        ];
    }

    private static Badge State(bool isWell, string well, string unwell) =>
        isWell ? new(well, "good") : new(unwell, "warn");

    private IEnumerable<(string, Badge, string)> WaysIn()
    {
        foreach (SocketListener listener in services.OfType<SocketListener>())
            yield return (
                listener.Protocol,
                State(listener.IsListening, "Listening", "Stopped"),
                listener is DicomListener ? $"{settings.Dicom.AeTitle} at {listener.EndPoint}" : $"{listener.EndPoint}"
            );
        yield return (
            "HTTP",
            State(true, "Listening", ""),
            $"{Request.Scheme}://{new System.Net.IPEndPoint(HttpContext.Connection.LocalIpAddress!, HttpContext.Connection.LocalPort)}"
        );
        yield return settings.Inbox.Directory is { } inbox
            ? ("Inbox", State(Directory.Exists(inbox), "Watched", "Out of reach"), inbox)
            : ("Inbox", new("Not set", "idle"), "");
    }

    private (string, Badge, string) Queue(Backlog backlog) =>
        (
            backlog.Destination ?? "Analysis",
            backlog.Destination is { } name && destinations.Find(name)!.IsDown ? new("Down", "warn")
            : backlog.Waiting > 0 ? new("Working", "busy")
            : new("Clear", "good"),
            $"{backlog.Waiting} waiting{(backlog.Waiting > 0 ? $", the oldest for {Wording.Duration(backlog.AgeSeconds(store.Now))}" : "")}; {backlog.Held} held"
        );

    private async Task<IEnumerable<(string, Badge, string)>> NodesAsync(CancellationToken cancellation) =>
        settings.PostgreSql is null
            ? [(Environment.MachineName, State(true, "Running", ""), $"TwaGateway {Product.Version}, the only node")]
            : (await queue.Storage.Nodes.LoadAllNodesAsync(cancellation))
                .OrderBy(node => node.AssignedNodeNumber)
                .Select(node =>
                    (
                        node.Description,
                        State(store.Now - node.LastHealthCheck.UtcDateTime < Stale, "Running", "Silent"),
                        $"Node {node.AssignedNodeNumber}{(node.NodeId == queue.Options.UniqueNodeId ? ", which serves this page" : "")}"
                    )
                );
}
