using Microsoft.Extensions.Diagnostics.HealthChecks;
using TwaGateway.Host.Intake;

namespace TwaGateway.Host.Composition;

/// <summary>Whether the gateway can accept studies. Destinations play no part: their results wait in the queue.</summary>
internal sealed class Readiness(
    IEnumerable<IHostedService> parts,
    Storage.DataDirectory data,
    Storage.GatewayDb db,
    IHostApplicationLifetime lifetime
) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    ) =>
        !lifetime.ApplicationStarted.IsCancellationRequested || lifetime.ApplicationStopping.IsCancellationRequested
            ? HealthCheckResult.Unhealthy("The gateway is starting or stopping.")
        : parts.OfType<SocketListener>().FirstOrDefault(listener => !listener.IsListening) is { } dead
            ? HealthCheckResult.Unhealthy($"{dead.Protocol} is not listening.")
        : !data.HasRoom() ? HealthCheckResult.Unhealthy("The disk is nearly full.")
        : !await db.Database.CanConnectAsync(cancellationToken)
            ? HealthCheckResult.Unhealthy("The database does not answer.")
        : HealthCheckResult.Healthy();
}
