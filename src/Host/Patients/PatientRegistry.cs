using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop;

namespace TwaGateway.Host.Patients;

/// <summary>Why a study cannot be filed in a chart.</summary>
/// <param name="Reason">Free of patient data, so that it can be logged.</param>
/// <param name="Detail">The values that disagree, and what would mend it.</param>
internal sealed record Doubt(string Reason, string Detail);

/// <summary>Whose a study is, as far as is known now.</summary>
/// <param name="Number">After any merges.</param>
/// <param name="Record">What the feed has said of that number.</param>
internal sealed record Identity(PatientNumber? Number, PatientKey? Key, PatientRow? Record, Doubt? Doubt);

/// <summary>Answers who is who, from the settings and from what the EHR's feed has said.</summary>
internal sealed class PatientRegistry(GatewayDb db, Issuers issuers)
{
    /// <summary>A longer chain of merges is taken to be a loop.</summary>
    public const int MostMerges = 20;

    public Issuers Issuers => issuers;

    /// <summary>Names are not compared: they are spelt in many ways, and they change.</summary>
    public static Doubt? Disagreement(PatientRow? record, DateOnly? birthDate, string? sex)
    {
        const string Remedy = "Correct the EHR's record, or assign the right patient.";
        if (record?.BirthDate is { } known && birthDate is { } given && known != given)
            return new(
                "The birth date is not the one that the EHR has for this number.",
                $"The study has {given:O}, and the EHR has {known:O} for {record.Id}. {Remedy}"
            );
        if (record is not null && Sexes.Disagree(record.Sex, sex))
            return new(
                "The sex is not the one that the EHR has for this number.",
                $"The study has {sex}, and the EHR has {record.Sex} for {record.Id}. {Remedy}"
            );
        return null;
    }

    public async Task<Identity> IdentifyAsync(StudyRow study)
    {
        PatientNumber? number = study.Number();
        if (number is null || issuers.KeyOf(number) is not { } key)
            return new(number, Key: null, Record: null, WhyNoKey(number));

        foreach (MergeRow merge in await MergesFromAsync(key))
        {
            // An operator who assigned the retired number after it came into doubt meant its new bearer.
            if (merge.State == MergeState.InDoubt && study.AssignedAt >= merge.ChangedAt)
                break;
            if (WhyNotFollowed(merge, number) is { } doubt)
                return new(number, key, Record: null, doubt);

            number = number with { Value = merge.SurvivorId };
            key = key with { Id = merge.SurvivorId };
        }

        PatientRow? record = await RecordAsync(key);
        return new(number, key, record, Disagreement(record, study.BirthDate, study.Sex));
    }

    public async Task<bool> AreOnePatientAsync(PatientNumber? one, PatientNumber? other)
    {
        if (one is null || other is null)
            return false;
        if (issuers.KeyOf(one) is not { } oneKey || issuers.KeyOf(other) is not { } otherKey)
            return one == other;

        bool namesAgree = issuers.MayBeOne(one.Authority, other.Authority);
        return namesAgree && await SurvivorAsync(oneKey) == await SurvivorAsync(otherKey);
    }

    /// <summary>The number that this one has become, through merges that are not in doubt.</summary>
    public async Task<PatientKey> SurvivorAsync(PatientKey key)
    {
        List<MergeRow> merges = await MergesFromAsync(key);
        MergeRow? last = merges.TakeWhile(merge => merge.State == MergeState.Active).LastOrDefault();
        return last is null ? key : key with { Id = last.SurvivorId };
    }

    /// <summary>The chain of merges that starts at this number, without the undone ones. Unsaved changes count.</summary>
    public async Task<List<MergeRow>> MergesFromAsync(PatientKey key)
    {
        List<MergeRow> chain = [];
        while (chain.Count < MostMerges)
        {
            string prior = chain.Count == 0 ? key.Id : chain[^1].SurvivorId;
            await db.Merges.Where(row => row.System == key.System && row.PriorId == prior).LoadAsync();
            MergeRow? next = NotUndone(key.System).FirstOrDefault(row => row.PriorId == prior);
            if (next is null || chain.Contains(next))
                break;
            chain.Add(next);
        }

        return chain;
    }

    /// <summary>This number, and every one that has been merged into it.</summary>
    public async Task<List<string>> NumbersOfAsync(PatientKey key)
    {
        List<string> numbers = [key.Id];
        for (int i = 0; i < numbers.Count; i++)
        {
            string survivor = numbers[i];
            await db.Merges.Where(row => row.System == key.System && row.SurvivorId == survivor).LoadAsync();
            string[] priors =
            [
                .. NotUndone(key.System)
                    .Where(row => row.SurvivorId == survivor)
                    .Select(row => row.PriorId)
                    .Except(numbers),
            ];
            numbers.AddRange(priors);
        }

        return numbers;
    }

    /// <summary>The studies under this number, and under every one that has been merged into it.</summary>
    public async Task<List<StudyRow>> StudiesOfAsync(PatientKey key)
    {
        List<string> numbers = await NumbersOfAsync(key);
        List<StudyRow> studies = await db
            .Studies.AsNoTracking()
            .Where(row => numbers.Contains(row.PatientId!))
            .ToListAsync();
        return studies.FindAll(study => issuers.KeyOf(study.Number())?.System == key.System);
    }

    public async Task<PatientRow?> RecordAsync(PatientKey key) => await db.Patients.FindAsync(key.System, key.Id);

    private IEnumerable<MergeRow> NotUndone(string system) =>
        db.Merges.Local.Where(row => row.System == system && row.State != MergeState.Undone);

    private Doubt WhyNoKey(PatientNumber? number)
    {
        if (number is null)
            return new("The study has no patient id.", "Assign the patient.");
        if (!issuers.IsRecordType(number.Type))
            return new(
                "The patient id is not a record number.",
                $"{number} is of type {number.Type}. Assign the patient's record number, or list the type in Patients:RecordNumberTypes."
            );

        string issuer = number.Authority.UniversalId ?? number.Authority.ToString();
        return new(
            "The patient id is from an issuer that is not in Patients:Issuers.",
            $"The study is of {number}. List {issuer} there if the EHR knows its numbers, or assign the patient."
        );
    }

    private Doubt? WhyNotFollowed(MergeRow merge, PatientNumber number)
    {
        string merged = $"{merge.PriorId} was merged into {merge.SurvivorId}";
        if (merge.State == MergeState.InDoubt)
            return new(
                "The patient id was merged away, and has been used again since.",
                $"{merged}. Confirm or undo that merge, or assign the patient."
            );
        if (merge.UnlistedIssuer is { } issuer && !issuers.MayBeOne(AssigningAuthority.Parse(issuer), number.Authority))
            return new(
                "The patient id was merged away under another issuer's name.",
                $"{merged} by {merge.UnlistedIssuer}, and the study is of {number}. List both in Patients:Issuers, or assign the patient."
            );
        return null;
    }
}
