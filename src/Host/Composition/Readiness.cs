using Microsoft.Extensions.Diagnostics.HealthChecks;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Composition;

/// <summary>Whether the gateway can accept studies. Destinations play no part: their results wait in the queue.</summary>
internal sealed class Readiness(
    IEnumerable<IHostedService> parts,
    DataDirectory data,
    GatewayDb db,
    IHostApplicationLifetime lifetime
) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        if (
            !lifetime.ApplicationStarted.IsCancellationRequested || lifetime.ApplicationStopping.IsCancellationRequested
        )
            return HealthCheckResult.Unhealthy("The gateway is starting or stopping.");
        if (parts.OfType<SocketListener>().FirstOrDefault(listener => !listener.IsListening) is { } dead)
            return HealthCheckResult.Unhealthy($"{dead.Protocol} is not listening.");
        if (!data.HasRoom())
            return HealthCheckResult.Unhealthy("The disk is nearly full.");
        if (!await db.Database.CanConnectAsync(cancellationToken))
            return HealthCheckResult.Unhealthy("The database does not answer.");
        return HealthCheckResult.Healthy();
    }
}
