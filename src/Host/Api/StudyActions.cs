using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Api;

/// <summary>The patient that an operator says a study is of.</summary>
/// <param name="Issuer">Left out for the hospital's own ids.</param>
/// <param name="BirthDate">If given, the EHR's must agree. The study's own is no longer checked.</param>
internal sealed record Assignment(string PatientId, string? Issuer = null, DateOnly? BirthDate = null)
{
    public const string Form =
        "A patient id or an issuer is 1 to 256 characters, with no control character and no space around it.";

    internal bool IsSound =>
        new[] { PatientId, Issuer }
            .OfType<string>()
            .All(text => text.Length is > 0 and <= 256 && text == text.Trim() && !text.Any(char.IsControl));
}

/// <summary>What an operator can do to a study. Each action returns why it cannot be done, or null when it is.</summary>
internal sealed class StudyActions(WorkStore store, StudyRow study, List<DeliveryRow> deliveries)
{
    private bool IsUnreadable => study.DurationSeconds == 0;

    /// <summary>The actions that take no details, by the names that the API and the audit trail give them.</summary>
    public static IReadOnlyDictionary<string, (string Summary, Func<StudyActions, string?> Act)> Plain { get; } =
        new Dictionary<string, (string, Func<StudyActions, string?>)>
        {
            ["retry"] = ("Try what is held or waiting again, now.", study => study.Retry()),
            ["reanalyse"] = ("Analyse again with today's plugins, settings and rules, and amend the charts.", study =>
                study.Reanalyse()
            ),
            ["retract"] = ("Withdraw the result from every destination as filed in error.", study => study.Retract()),
            ["review"] = ("Mark the result as reviewed, which makes it final in the charts.", study => study.Review()),
            ["dismiss"] = ("Give up what is held or rejected.", study => study.Dismiss()),
        };

    /// <summary>Does an action, and writes it in the audit trail in the same transaction.</summary>
    public static Task<(bool Found, string? Refusal)> DoAsync(
        Work work,
        string id,
        string who,
        string action,
        Func<StudyActions, string?> act
    ) =>
        work.ChangeAsync<(bool, string?)>(async store =>
        {
            if (await store.Db.Studies.SingleOrDefaultAsync(row => row.Id == id) is not { } study)
                return (false, null);
            (string? before, int assignments) = (study.PatientId, study.Assignments);
            string? refusal = act(
                new(store, study, await store.Db.Deliveries.Where(row => row.StudyId == id).ToListAsync())
            );
            if (refusal is not null)
                return (true, refusal);

            // An analysis that is running has the old row, and must start again with the new one.
            study.Ticket++;
            if (study.State == StudyState.Queued)
                store.Queue(study, TimeSpan.Zero);
            store.Db.Audit.Add(
                new()
                {
                    At = store.Now,
                    Who = who,
                    Action = action,
                    StudyId = id,
                    Detail =
                        study.Assignments == assignments ? null : $"from {before ?? "no patient"} to {study.PatientId}",
                }
            );
            return (true, null);
        });

    /// <summary>A person must not sign off a result, or a patient, that they have not seen.</summary>
    public string? ChangedSince(int? revision) =>
        revision is null || revision == study.Revision
            ? null
            : "The study has changed since this page showed it. Look at it again.";

    /// <summary>What any chart already has is retracted there first.</summary>
    public string? Assign(Assignment patient)
    {
        if (IsUnreadable)
            return "The file was rejected, so there is nothing to file.";

        // The name in the file goes with the id in the file.
        if (patient.PatientId != study.PatientId)
            (study.FamilyName, study.GivenName) = (null, null);
        (study.PatientId, study.PatientIdIssuer, study.BirthDate) = (
            patient.PatientId,
            patient.Issuer,
            patient.BirthDate
        );
        (study.Assignments, study.IsRetracted, study.IsReviewed) = (study.Assignments + 1, false, false);
        return TellTheCharts();
    }

    public string? Retry()
    {
        List<DeliveryRow> waiting = deliveries.FindAll(delivery => delivery.State != DeliveryState.Delivered);
        bool unanalysed = study.State is StudyState.Held or StudyState.Dismissed && !IsUnreadable;
        if (waiting.Count == 0 && !unanalysed)
            return "Nothing is held or waiting.";
        waiting.ForEach(store.Restart);
        return unanalysed ? Reanalyse() : null;
    }

    public string? Reanalyse()
    {
        if (IsUnreadable || study.IsRetracted)
            return IsUnreadable
                ? "The file was rejected. Send it again once it is mended."
                : "The result is retracted. Assign the patient to file it again.";
        if (study.Original != OriginalState.Kept)
            return "Retention has removed the original. Send the study again first.";
        (study.State, study.Reason, study.Attempts, study.Failures) = (StudyState.Queued, null, 0, 0);
        return null;
    }

    public string? Retract()
    {
        if (deliveries.Count == 0 || study.IsRetracted)
            return "There is no result in a chart, or on its way to one.";
        study.IsRetracted = true;
        return TellTheCharts();
    }

    public string? Review()
    {
        if (study.State != StudyState.Analysed || study.IsRetracted || study.IsReviewed)
            return "There is no result that awaits review.";
        study.IsReviewed = true;
        return TellTheCharts();
    }

    public string? Dismiss()
    {
        List<DeliveryRow> held = deliveries.FindAll(delivery => delivery.State == DeliveryState.Held);
        if (held.Count == 0 && study.State is not (StudyState.Held or StudyState.Rejected))
            return "Nothing is held.";
        if (study.State is StudyState.Held or StudyState.Rejected)
            study.State = StudyState.Dismissed;
        held.ForEach(delivery =>
            (delivery.State, delivery.NextAttemptAt, delivery.Ticket) = (
                DeliveryState.Dismissed,
                null,
                delivery.Ticket + 1
            )
        );
        return null;
    }

    private string? TellTheCharts()
    {
        study.Revision++;
        deliveries.ForEach(store.Restart);
        return null;
    }
}
