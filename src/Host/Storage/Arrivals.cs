using Microsoft.EntityFrameworkCore;

namespace TwaGateway.Host.Storage;

/// <summary>
/// An original gets its name before its row is saved. An empty file marks it meanwhile, so that one whose row never came
/// can be removed. Nothing without a mark is: a gateway that is given the wrong database must not destroy the originals.
/// </summary>
internal sealed class Arrivals(DataDirectory data, IServiceScopeFactory scopes)
{
    private const int IdLength = 32;

    private readonly SemaphoreSlim[] gates = [.. Enumerable.Range(0, 16).Select(_ => new SemaphoreSlim(1))];

    /// <summary>Two copies of one study may arrive together; whichever is second finds the first.</summary>
    /// <param name="keep">Stores the original, and then the row.</param>
    public Task KeepAsync(string studyId, Func<Task> keep) => AloneAsync(studyId, async _ =>
        {
            if (!File.Exists(data.Original(studyId)))
                File.OpenHandle(Mark(studyId), FileMode.Create, FileAccess.Write).Dispose();
            await keep();
            File.Delete(Mark(studyId));
        });

    /// <summary>Removes the originals that a crash or a failed database left without a row. None of them was acknowledged.</summary>
    public async Task ClearAsync()
    {
        foreach (
            string id in new DirectoryInfo(data.Arriving)
                .GetFiles()
                .Select(mark => mark.Name)
                .Where(name => name.Length == IdLength)
        )
        {
            await AloneAsync(id, async db =>
            {
                if (
                    File.Exists(Mark(id))
                    && File.Exists(data.Original(id))
                    && !await db.Studies.AnyAsync(row => row.Id == id && row.Original != OriginalState.Removed)
                )
                    File.Delete(data.Original(id));
                File.Delete(Mark(id));
            });
        }
    }

    private string Mark(string studyId) => Path.Combine(data.Arriving, studyId);

    private async Task AloneAsync(string studyId, Func<GatewayDb, Task> work)
    {
        SemaphoreSlim gate = gates[(uint)studyId.GetHashCode(StringComparison.Ordinal) % gates.Length];
        await gate.WaitAsync();
        try
        {
            await using AsyncServiceScope scope = scopes.CreateAsyncScope();
            GatewayDb db = scope.ServiceProvider.GetRequiredService<GatewayDb>();
            await using IAsyncDisposable? claim = await db.LockAcrossNodesAsync(studyId, CancellationToken.None);
            await work(db);
        }
        finally
        {
            gate.Release();
        }
    }
}
