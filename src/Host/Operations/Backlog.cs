using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Operations;

/// <summary>What waits for one step, over all nodes.</summary>
/// <param name="Destination">Null for the analysis.</param>
/// <param name="Oldest">Since when the one that has waited longest has waited.</param>
internal sealed record Backlog(string? Destination, int Waiting, int Held, DateTime? Oldest)
{
    public static async Task<List<Backlog>> OfAsync(GatewayDb db, IEnumerable<string> destinations)
    {
        IQueryable<StudyRow> queued = db.Studies.Where(row => row.State == StudyState.Queued);
        Backlog analysis = new(
            Destination: null,
            Waiting: await queued.CountAsync(),
            Held: await db.Studies.CountAsync(row => row.State == StudyState.Held),
            Oldest: await queued.MinAsync(row => row.DueAt)
        );

        List<Backlog> all = [analysis];
        foreach (string name in destinations)
        {
            IQueryable<DeliveryRow> own = db.Deliveries.Where(row => row.Destination == name);
            IQueryable<DeliveryRow> pending = own.Where(row => row.State == DeliveryState.Pending);
            int held = await own.CountAsync(row => row.State == DeliveryState.Held);
            DateTime? oldest = await pending.MinAsync(row => (DateTime?)row.Since);
            all.Add(new(name, await pending.CountAsync(), held, oldest));
        }

        return all;
    }

    public double AgeSeconds(DateTime now) => Oldest is { } oldest ? Math.Max((now - oldest).TotalSeconds, 0) : 0;
}
