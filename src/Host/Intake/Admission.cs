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
        bool isNew = false;
        await arrivals.KeepAsync(arrival.Study.Id, async () =>
            isNew = await cases.ChangeAsync(work => AddAsync(work, arrival, staged))
        );
        return (arrival.Study.Id, isNew);
    }

    private async Task<bool> AddAsync(UnitOfWork work, Arrival arrival, string staged)
    {
        StudyRow study = arrival.Study;
        if (await work.FindAsync(study.Id) is not { } known)
        {
            KeepOriginal(staged, study.Id);
            work.Db.Studies.Add(study);
            work.Apply(new(study, []), new Received(arrival.Fault));
            return true;
        }

        work.Apply(known, new ReceivedAgain(study));
        bool lacksOriginal = known.Study.Original == OriginalState.Removed || !File.Exists(data.Original(study.Id));
        if (lacksOriginal && work.Apply(known, new OriginalReturned()) is null)
            KeepOriginal(staged, study.Id);
        return false;
    }

    private void KeepOriginal(string staged, string studyId)
    {
        // A change that is being tried again has moved it already.
        if (File.Exists(staged))
            DurableFile.Move(staged, data.Original(studyId));
    }
}
