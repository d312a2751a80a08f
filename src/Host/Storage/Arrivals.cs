using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Storage;

/// <summary>
/// An original gets its name before its row is saved. An empty file marks it meanwhile, so that one whose row never came
/// can be removed. A file with no mark is never removed: a gateway with the wrong database must not destroy originals.
/// </summary>
internal sealed class Arrivals(DataDirectory data, Locks locks, IServiceScopeFactory scopes)
{
    private const int IdLength = 32;

    /// <summary>Two copies of one study may arrive together; whichever is second finds the first.</summary>
    /// <param name="keep">Stores the original, and then the row.</param>
    public Task KeepAsync(string studyId, Func<Task> keep) => AloneAsync(studyId, async () =>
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
            FileInfo mark in new DirectoryInfo(data.Arriving).GetFiles().Where(mark => mark.Name.Length == IdLength)
        )
            await AloneAsync(mark.Name, () => ClearAsync(mark.Name));
    }

    private async Task ClearAsync(string id)
    {
        if (File.Exists(Mark(id)) && File.Exists(data.Original(id)))
        {
            await using AsyncServiceScope scope = scopes.CreateAsyncScope();
            GatewayDb db = scope.ServiceProvider.GetRequiredService<GatewayDb>();
            if (!await db.Studies.AnyAsync(row => row.Id == id && row.Original != OriginalState.Removed))
                File.Delete(data.Original(id));
        }

        File.Delete(Mark(id));
    }

    private string Mark(string studyId) => Path.Combine(data.Arriving, studyId);

    private Task AloneAsync(string studyId, Func<Task> work) =>
        locks.AloneAsync($"arrival {studyId}", _ => work(), CancellationToken.None);
}
