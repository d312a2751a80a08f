using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Intake;

/// <summary>Stores a file that has arrived: as a new study, or as one that is known.</summary>
internal sealed class Admission(Casebook cases, Arrivals arrivals, DataDirectory data)
{
    /// <param name="staged">The file, already synced.</param>
    public async Task<(string StudyId, bool IsNew)> KeepAsync(Arrival arrival, string staged)
    {
        string id = await FindVersion1StudyAsync(arrival) ?? arrival.Study.Id;
        bool isNew = false;
        await arrivals.KeepAsync(id, async () =>
            isNew = await cases.ChangeAsync(work => AddAsync(work, id, arrival, staged))
        );
        return (id, isNew);
    }

    private async Task<string?> FindVersion1StudyAsync(Arrival arrival)
    {
        if (arrival.Version1Id is not { } id)
            return null;
        return await cases.ChangeAsync(work => work.Db.Studies.AnyAsync(row => row.Id == id)) ? id : null;
    }

    private async Task<bool> AddAsync(UnitOfWork work, string id, Arrival arrival, string staged)
    {
        StudyRow study = arrival.Study;
        if (await work.FindAsync(id) is not { } known)
        {
            KeepOriginal(staged, study.Id);
            work.Db.Studies.Add(study);
            work.Apply(new(study, []), new Received(arrival.Fault));
            return true;
        }

        work.Apply(known, new ReceivedAgain(study));
        bool lacksOriginal = known.Study.Original == OriginalState.Removed || !File.Exists(data.Original(id));
        if (lacksOriginal && work.Apply(known, new OriginalReturned()) is null)
            KeepOriginal(staged, id);
        return false;
    }

    private void KeepOriginal(string staged, string studyId)
    {
        // A change that is being tried again has moved it already.
        if (File.Exists(staged))
            DurableFile.Move(staged, data.Original(studyId));
    }
}
