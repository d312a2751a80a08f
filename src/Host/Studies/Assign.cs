namespace TwaGateway.Host.Studies;

/// <summary>The patient that an operator says a study is of.</summary>
/// <param name="Issuer">Left out for the hospital's own ids.</param>
/// <param name="BirthDate">If given, the EHR's must agree. The study's own is no longer checked.</param>
internal sealed record Assignment(string PatientId, string? Issuer = null, DateOnly? BirthDate = null)
{
    public const string Form =
        "A patient id or an issuer is 1 to 256 characters, with no control character and no space around it.";

    private const int LongestText = 256;

    internal bool IsSound => IsPlain(PatientId) && (Issuer is null || IsPlain(Issuer));

    private static bool IsPlain(string text) =>
        text.Length is > 0 and <= LongestText && text == text.Trim() && !text.Any(char.IsControl);
}

internal sealed record Assign(Assignment Patient)
    : OperatorAction(
        "assign",
        "Assign the patient",
        "File the study under a patient, and retract it wherever it was filed before."
    )
{
    public static bool IsPossibleFor(StudyRow study) => study.IsReadable;

    protected override string? Obstacle(StudyCase now) =>
        IsPossibleFor(now.Study) ? null : "The file was rejected, so there is nothing to file.";

    protected override string Detail(StudyRow before) =>
        $"from {before.PatientId ?? "no patient"} to {Patient.PatientId}";

    protected override void Do(Transition change)
    {
        StudyRow study = change.Study;

        // The name in the file goes with the id in the file.
        if (Patient.PatientId != study.PatientId)
        {
            study.FamilyName = null;
            study.GivenName = null;
        }

        study.PatientId = Patient.PatientId;
        study.PatientIdIssuer = Patient.Issuer;
        study.BirthDate = Patient.BirthDate;
        study.Assignments++;
        study.IsRetracted = false;
        study.IsReviewed = false;
        change.TellTheCharts();
    }
}
