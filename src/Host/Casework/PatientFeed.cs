using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Host.Casework;

/// <summary>
/// Keeps what the EHR's messages say of patients, merges and orders. A message takes effect whole or not at all, is on
/// the disk before it is acknowledged, and may come twice.
/// </summary>
internal sealed class PatientFeed(Issuers issuers, Casebook cases, Locks locks)
{
    /// <summary>Whether an ADT event gives a patient's details: an admission, a registration, an addition or an update.</summary>
    public static bool DescribesPatient(string? trigger) => Registers(trigger) || trigger is "A08" or "A31";

    public Task TakeOrdersAsync(InboundMessage message)
    {
        bool IsKeepable(MessageOrder given) =>
            (given.Order.Placer ?? given.Order.Filler) is not null && RecordNumbers(given.Patient).Count > 0;
        Hl7Exception incomplete = new(
            Hl7Error.RequiredFieldMissing,
            "An order needs one record number of a known issuer in PID-3, and a placer or filler number."
        );
        if (message.Orders.Count == 0 || !message.Orders.All(IsKeepable))
            throw incomplete;

        return ChangeAsync(async work =>
        {
            foreach (MessageOrder given in message.Orders)
            {
                List<PatientKey> keys = await ChartsAsync(work, given.Patient);
                bool isUnclear = keys.DistinctBy(key => key.System).Count() < keys.Count;
                if (keys.Count == 0 || isUnclear)
                    throw incomplete;
                foreach (PatientKey key in keys)
                    await work.Orders.KeepAsync(key, given.Order, given.IsCancelled);
            }

            // An order may be old when it is sent, so its details only fill what the ADT feed has not given.
            foreach (MessagePatient patient in message.Patients)
                await KeepDetailsAsync(work, patient, onlyFill: true);
        });
    }

    /// <param name="who">The message and its sender, for the history.</param>
    /// <param name="messageKey">The same when the message is sent again.</param>
    public async Task TakeMergesAsync(InboundMessage message, string who, string messageKey)
    {
        RequirePatients(message);
        MergeReader reader = new(issuers);
        List<MergePair> pairs = [.. message.Patients.SelectMany(reader.Read)];
        await ChangeAsync(async work =>
        {
            MergeChanges merges = new(work, who);
            foreach (MergePair pair in pairs)
                await merges.MergeAsync(pair, messageKey);
            foreach (MessagePatient patient in message.Patients)
                await KeepDetailsAsync(work, patient, onlyFill: false);
        });
        await cases.ChangeAsync(Copies.SettleAsync);
    }

    /// <summary>ADT^A37, which says that two records are not one person's.</summary>
    public Task TakeUnlinkAsync(InboundMessage message, string who)
    {
        if (message.Patients is not [var first, var second])
            throw new Hl7Exception(Hl7Error.RequiredFieldMissing, "An unlink needs two PID segments.");

        return ChangeAsync(async work =>
        {
            foreach (RecordNumber one in RecordNumbers(first))
            {
                foreach (
                    RecordNumber other in RecordNumbers(second)
                        .Where(other => other.Key != one.Key && issuers.AreOfOneKind(one, other))
                )
                    await new MergeChanges(work, who).UnlinkAsync(one.Key, other.Key);
            }
        });
    }

    public Task TakeDetailsAsync(InboundMessage message, string who)
    {
        RequirePatients(message);
        return ChangeAsync(async work =>
        {
            foreach (MessagePatient patient in message.Patients)
            {
                foreach (PatientKey key in await ChartsAsync(work, patient))
                {
                    if (
                        await work.Patients.MergesFromAsync(key) is [var merge, ..]
                        && await IsUsedAgainAsync(work, merge, patient, message.Event)
                    )
                        await new MergeChanges(work, who).DoubtAsync(merge);
                }

                await KeepDetailsAsync(work, patient, onlyFill: false);
            }
        });
    }

    /// <summary>An operator's word on a merge. Returns why it cannot be taken, or null when it is.</summary>
    /// <param name="stands">True to confirm one that is in doubt; false to undo it.</param>
    public async Task<(MergeRow? Merge, string? Refusal)> DecideAsync(long mergeId, bool stands, string who)
    {
        (MergeRow?, string?) answer = default;
        await ChangeAsync(async work =>
        {
            MergeRow? merge = await work.Db.Merges.SingleOrDefaultAsync(row => row.Id == mergeId);
            string? refusal = merge is null ? "There is no such merge." : WhyUndecidable(merge.State, stands);
            answer = (merge, refusal);
            if (refusal is not null)
                return;

            MergeChanges merges = new(work, who);
            await (stands ? merges.ConfirmAsync(merge!) : merges.UndoAsync(merge!));
        });
        if (stands)
            await cases.ChangeAsync(Copies.SettleAsync);
        return answer;
    }

    private static string? WhyUndecidable(MergeState state, bool stands) =>
        state switch
        {
            MergeState.Undone => "The merge has been undone. Only the EHR can make it again.",
            MergeState.Active => stands ? "The merge is not in doubt." : null,
            MergeState.InDoubt => null,
        };

    private static bool Registers(string? trigger) => trigger is "A01" or "A04" or "A05" or "A28";

    private static void RequirePatients(InboundMessage message)
    {
        if (message.Patients.Count == 0)
            throw new Hl7Exception(Hl7Error.RequiredFieldMissing, "The message has no PID segment.");
    }

    // An update for a retired number is often only late. It counts as a new use unless it describes one of the two records.
    private static async Task<bool> IsUsedAgainAsync(
        UnitOfWork work,
        MergeRow merge,
        MessagePatient patient,
        string? trigger
    )
    {
        if (Registers(trigger))
            return true;
        if (patient is { Name: null, BirthDate: null })
            return false;

        bool Describes(PatientRow? record) =>
            record is not null
            && (patient.Name ?? record.Name()) == record.Name()
            && (patient.BirthDate ?? record.BirthDate) == record.BirthDate;
        PatientRow? prior = await work.Patients.RecordAsync(new(merge.System, merge.PriorId));
        PatientRow? survivor = await work.Patients.RecordAsync(new(merge.System, merge.SurvivorId));
        return !Describes(prior) && !Describes(survivor);
    }

    // An empty field leaves a value as it is, and HL7's null deletes it.
    private static void Update(PatientRow record, MessagePatient patient, bool onlyFill)
    {
        if (patient.Name is not null && (!onlyFill || record.FamilyName is null))
        {
            record.FamilyName = patient.Name.Family;
            record.GivenName = patient.Name.Given;
        }

        if (onlyFill)
        {
            record.BirthDate ??= patient.BirthDate;
            record.Sex ??= patient.Sex;
            return;
        }

        record.BirthDate = patient.ClearsBirthDate ? null : patient.BirthDate ?? record.BirthDate;
        record.Sex = patient.ClearsSex ? null : patient.Sex ?? record.Sex;
    }

    // One message at a time on all nodes, since each reads the merges that it changes.
    private Task ChangeAsync(Func<UnitOfWork, Task> change) =>
        locks.AloneAsync("patient feed", _ => cases.ChangeAsync(change), CancellationToken.None);

    private List<RecordNumber> RecordNumbers(MessagePatient patient) =>
        issuers.RecordNumbers(patient.Identifiers.Select(cx => cx.ToNumber()));

    /// <summary>The patient's record numbers. Where a system has several, those that were merged away stand for their survivors.</summary>
    private async Task<List<PatientKey>> ChartsAsync(UnitOfWork work, MessagePatient patient)
    {
        List<PatientKey> charts = [];
        foreach (
            IGrouping<string, PatientKey> system in RecordNumbers(patient)
                .Select(number => number.Key)
                .GroupBy(key => key.System)
        )
        {
            HashSet<PatientKey> survivors = [];
            foreach (PatientKey key in system)
                survivors.Add(system.Count() == 1 ? key : await work.Patients.SurvivorAsync(key));
            charts.AddRange(survivors);
        }

        return charts;
    }

    // The EHR's record is new or has changed, so what was held for want of it is tried again now.
    private async Task KeepDetailsAsync(UnitOfWork work, MessagePatient patient, bool onlyFill)
    {
        foreach (PatientKey key in await ChartsAsync(work, patient))
        {
            PatientRow record = await work.Patients.RecordAsync(key)
                ?? work.Db.Patients.Add(new() { System = key.System, Id = key.Id }).Entity;
            Update(record, patient, onlyFill);
        }

        if (onlyFill)
            return;
        foreach (RecordNumber number in RecordNumbers(patient))
            await work.ApplyToEachAsync(
                (await work.Patients.StudiesOfAsync(number.Key)).Select(study => study.Id),
                new PatientChanged()
            );
    }
}
