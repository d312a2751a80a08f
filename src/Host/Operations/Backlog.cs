using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Operations;

/// <summary>What waits for one step, over all nodes.</summary>
/// <param name="Destination">Null for the analysis.</param>
/// <param name="Oldest">Since when the one that has waited longest has waited.</param>
internal sealed record Backlog(string? Destination, int Waiting, int Held, DateTime? Oldest)
{
    public static async Task<List<Backlog>> OfAsync(GatewayDb db, IEnumerable<string> destinations)
    {
        IQueryable<StudyRow> queued = db.Studies.Where(row => row.State == StudyState.Queued);
        List<Backlog> all =
        [
            new(
                null,
                await queued.CountAsync(),
                await db.Studies.CountAsync(row => row.State == StudyState.Held),
                await queued.MinAsync(row => row.DueAt)
            ),
        ];
        foreach (string name in destinations)
        {
            IQueryable<DeliveryRow> pending = db.Deliveries.Where(row =>
                row.State == DeliveryState.Pending && row.Destination == name
            );
            all.Add(
                new(
                    name,
                    await pending.CountAsync(),
                    await db.Deliveries.CountAsync(row => row.State == DeliveryState.Held && row.Destination == name),
                    await pending.MinAsync(row => (DateTime?)row.Since)
                )
            );
        }

        return all;
    }

    public double AgeSeconds(DateTime now) => Oldest is { } oldest ? Math.Max((now - oldest).TotalSeconds, 0) : 0;
}
