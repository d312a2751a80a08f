using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Casework;

/// <summary>Changes merges within one unit of work, and tells each study whose number leads through one.</summary>
/// <param name="who">The person or the message that caused it.</param>
internal sealed class MergeChanges(UnitOfWork work, string who)
{
    /// <param name="messageKey">The same when the message is sent again.</param>
    public async Task MergeAsync(MergePair pair, string messageKey)
    {
        PatientKey prior = pair.Prior.Key;
        PatientKey survivor = pair.Survivor.Key;

        // A message that is sent again says nothing new, even if its merge has since been undone.
        if (
            await work.Db.Merges.AnyAsync(row =>
                row.System == prior.System
                && row.PriorId == prior.Id
                && row.SurvivorId == survivor.Id
                && row.MessageKey == messageKey
            )
        )
            return;

        // A merge that is known already is confirmed, in case it was in doubt.
        List<MergeRow> fromSurvivor = await work.Patients.MergesFromAsync(survivor);
        List<MergeRow> fromPrior = await work.Patients.MergesFromAsync(prior);
        int reached = fromPrior.FindIndex(merge => merge.SurvivorId == survivor.Id);
        if (reached >= 0)
        {
            foreach (MergeRow merge in fromPrior[..(reached + 1)])
                await ConfirmAsync(merge);
            return;
        }

        // A retired number that is merged again, into another, was merged wrongly the first time.
        if (fromPrior.Count > 0)
            await UndoAsync(fromPrior[0]);

        // A survivor that is itself retired is in use again. If it was retired into this prior number, the merge is reversed.
        if (fromSurvivor.Any(merge => merge.SurvivorId == prior.Id))
            await UndoAsync(fromSurvivor[0]);
        else if (fromSurvivor.Count > 0)
            await DoubtAsync(fromSurvivor[0]);

        Issuers issuers = work.Patients.Issuers;
        Interop.AssigningAuthority? unlisted = issuers.Unlisted(pair.Prior.Number.Authority)
            ?? issuers.Unlisted(pair.Survivor.Number.Authority);
        MergeRow added = new()
        {
            System = prior.System,
            PriorId = prior.Id,
            SurvivorId = survivor.Id,
            UnlistedIssuer = unlisted is null ? null : string.Join('&', unlisted.ToComponents()),
            Source = who,
            MessageKey = messageKey,
            At = work.Now,
        };
        work.Db.Merges.Add(added);
        await TellAsync(added, "merge", isQuestioned: false);
    }

    /// <summary>Undoes the merge that leads from the one number to the other, whichever way round it is.</summary>
    public async Task UnlinkAsync(PatientKey one, PatientKey other)
    {
        List<MergeRow> fromOne = await work.Patients.MergesFromAsync(one);
        List<MergeRow> fromOther = await work.Patients.MergesFromAsync(other);
        List<MergeRow> between = [.. LeadingTo(other, fromOne), .. LeadingTo(one, fromOther)];
        if (between is [var only])
        {
            await UndoAsync(only);
        }
        else if (between.Count > 1)
        {
            // The message does not say which of several merges was the wrong one.
            foreach (MergeRow merge in between)
                await DoubtAsync(merge);
        }
        else if (fromOne.Count > 0 && fromOther.Count > 0 && fromOne[^1].SurvivorId == fromOther[^1].SurvivorId)
        {
            // Both were merged into a third, and the message does not say which of them should not have been.
            await DoubtAsync(fromOne[0]);
            await DoubtAsync(fromOther[0]);
        }
    }

    public Task UndoAsync(MergeRow merge) => ChangeAsync(merge, MergeState.Undone, "undo-merge");

    public Task DoubtAsync(MergeRow merge) => ChangeAsync(merge, MergeState.InDoubt, "doubt-merge");

    public Task ConfirmAsync(MergeRow merge) => ChangeAsync(merge, MergeState.Active, "confirm-merge");

    /// <summary>The start of a chain, as far as a number; nothing if it does not reach that.</summary>
    private static List<MergeRow> LeadingTo(PatientKey number, List<MergeRow> chain) =>
        chain[..(chain.FindIndex(merge => merge.SurvivorId == number.Id) + 1)];

    private async Task ChangeAsync(MergeRow merge, MergeState state, string action)
    {
        if (merge.State == state)
            return;

        merge.State = state;
        merge.ChangedAt = work.Now;
        merge.ChangedBy = who;
        await TellAsync(merge, action, isQuestioned: state != MergeState.Active);
    }

    private async Task TellAsync(MergeRow merge, string action, bool isQuestioned)
    {
        string detail = $"{merge.PriorId} into {merge.SurvivorId}";
        work.Db.Audit.Add(
            new()
            {
                At = work.Now,
                Who = who,
                Action = action,
                Detail = detail,
            }
        );

        List<StudyRow> studies = await work.Patients.StudiesOfAsync(new(merge.System, merge.PriorId));
        StudyEvent news = isQuestioned ? new MergeQuestioned(action, detail) : new Merged(action, detail);
        await work.ApplyToEachAsync(studies.Select(study => study.Id), news, who);
        if (isQuestioned)
            await Copies.ReopenAsync(work);
    }
}
