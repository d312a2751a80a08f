using TwaGateway.Contracts;
using TwaGateway.Engine.Running;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Engine.Rules;

/// <summary>Applies the risk rules to a method's result. No plugin reads its own result, so every method is held to the same terms.</summary>
internal static class RiskReading
{
    // Stricter than "present". Noise that fools the summary usually fools the spectral method too, so their agreement adds little.
    private const double FlagAlpha = 0.001;

    public static MethodReport Apply(MethodReport result, Summary summary, StudyInfo study, AnalysisPlan plan)
    {
        RiskRule[] rules = [.. plan.Rules.Where(rule => rule.Method == result.Method)];
        if (result.Status == MethodStatus.Failed)
            return result;
        if (!rules.Any(rule => rule.Enabled))
        {
            return result with
            {
                Reason = result.Reason
                    ?? (
                        rules is [{ Setting: { } setting }, ..]
                            ? $"The published cut point is for {setting.Description}, and is off for this study."
                        : rules.Length > 0 ? "Its risk rule is off for this study."
                        : "No risk rule; for detection only."
                    ),
            };
        }

        // Of several rules, the one that says most: positive, then indeterminate, then negative, then none.
        return rules
            .Where(rule => rule.Enabled)
            .Select(rule => Read(result with { Rule = rule.ToReport() }, rule, summary, study, plan.RequireSummary))
            .MaxBy(read =>
                read.Interpretation switch
                {
                    Interpretation.Positive => 3,
                    Interpretation.Indeterminate => 2,
                    Interpretation.Negative => 1,
                    _ => 0,
                }
            )!;
    }

    private static MethodReport Read(
        MethodReport result,
        RiskRule rule,
        Summary summary,
        StudyInfo study,
        bool requireSummary
    )
    {
        bool Meets(IReadOnlyList<Condition> conditions) => conditions.All(condition => condition.IsMetBy(result));

        if (Outside(rule.Setting, result, study) is { } outside)
            return result with { Reason = result.Reason ?? outside };
        if (result.Status == MethodStatus.Indeterminate)
            return result with { Interpretation = Interpretation.Indeterminate };
        if (Meets(rule.Positive))
        {
            return requireSummary && Unconfirmed(rule, summary) is { } doubt
                ? result with
                {
                    Interpretation = Interpretation.Indeterminate,
                    Reason = $"Over the cut point, but {doubt}, so the value may come from noise.",
                }
                : result with
                {
                    Interpretation = Interpretation.Positive,
                    Severe = rule.Severe is not null && Meets(rule.Severe),
                };
        }

        bool negative = rule.Negative is null
            ? rule.Positive.All(condition => result.Measurements.ContainsKey(condition.Measurement))
            : Meets(rule.Negative);
        string? doubtful =
            !negative ? rule.Otherwise ?? "Neither the positive nor the negative criterion is met."
            : requireSummary && summary.Finding == Finding.Indeterminate
                ? "Under the cut point, but too little of the recording could be read to rule alternans out."
            : null;
        return result with
        {
            Interpretation = doubtful is null ? Interpretation.Negative : Interpretation.Indeterminate,
            Reason = doubtful,
        };
    }

    private static string? Unconfirmed(RiskRule rule, Summary summary)
    {
        double strongest = summary.Episodes.Select(episode => episode.Amplitude).Append(summary.Amplitude ?? 0).Max();
        return summary.Finding switch
        {
            Finding.Absent => "the summary test found no alternans",
            Finding.Indeterminate => "the summary test could not confirm alternans",
            _ when strongest < rule.SummaryAtLeast => $"the summary test found only {Wording.Value(strongest, "uV")}",
            _ => summary.PValue < FlagAlpha
                ? null
                : FormattableString.Invariant($"the summary test's p-value is not under {FlagAlpha}"),
        };
    }

    private static string? Outside(RuleSetting? setting, MethodReport result, StudyInfo study)
    {
        if (setting is null)
            return null;
        if (study.DurationSeconds < setting.MinimumSeconds)
            return $"The published cut point is for {setting.Description}; this one lasts {Wording.Duration(study.DurationSeconds)}.";
        if (result.Status == MethodStatus.Indeterminate)
            return setting is { Leads: null, Conditions: null } ? null : result.Reason;
        if (setting.Leads is { } leads && !leads.ToHashSet().SetEquals(result.Leads))
            return $"The published cut point is for leads {string.Join(", ", leads)}; this was measured in {string.Join(", ", result.Leads)}.";
        if (setting.Conditions?.FirstOrDefault(condition => !condition.IsMetBy(result)) is not { } unmet)
            return null;

        MeasurementReport? found = result.Measurements.GetValueOrDefault(unmet.Measurement);
        string limits = string.Join(
            " and ",
            new[]
            {
                unmet.AtLeast is null ? null : $"at least {unmet.AtLeast}",
                unmet.AtMost is null ? null : $"at most {unmet.AtMost}",
            }.OfType<string>()
        );
        return $"The published cut point is for {setting.Description}. {found?.Title ?? unmet.Measurement}: {(found is null ? "none" : found.Value)}, where it needs {limits}.";
    }
}
