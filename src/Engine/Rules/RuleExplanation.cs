using System.Text.RegularExpressions;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Engine.Rules;

/// <summary>
/// Says what a reading rests on, in the study's own numbers. In a rule's sentences, <c>{name}</c> stands for a measurement
/// with its unit and lead, and <c>{name:clock}</c> for seconds as a time from the start.
/// </summary>
internal static partial class RuleExplanation
{
    [GeneratedRegex(@"\{(?<name>[^{}:]*)(?<clock>:clock)?\}")]
    private static partial Regex Placeholder { get; }

    public static IEnumerable<string> MeasurementsIn(RiskRule rule) =>
        (rule.Explanation ?? []).OfType<string>().SelectMany(NamesIn);

    /// <summary>A sentence whose measurement the result lacks is left out. A rule with none gets a list of what it read.</summary>
    public static string Of(RiskRule rule, MethodReport result)
    {
        if (rule.Explanation is null)
            return ListOfValues(rule, result);

        IEnumerable<string> known = rule.Explanation.Where(sentence =>
            NamesIn(sentence).All(result.Measurements.ContainsKey)
        );
        return string.Join(' ', known.Select(sentence => Placeholder.Replace(sentence, match => Fill(match, result))));
    }

    private static IEnumerable<string> NamesIn(string sentence) =>
        Placeholder.Matches(sentence).Select(match => match.Groups["name"].Value);

    private static string Fill(Match placeholder, MethodReport result)
    {
        MeasurementReport found = result.Measurements[placeholder.Groups["name"].Value];
        return placeholder.Groups["clock"].Success ? Wording.Clock(found.Value) : WithLead(found);
    }

    private static string WithLead(MeasurementReport found)
    {
        string value = Wording.Value(found.Value, found.Unit);
        return found.Lead is null ? value : $"{value} in {found.Lead}";
    }

    private static string ListOfValues(RiskRule rule, MethodReport result)
    {
        IEnumerable<string> names = rule
            .Positive.Concat(rule.Negative ?? [])
            .Select(condition => condition.Measurement);
        List<string> sentences = [];
        foreach (string name in names.Distinct())
        {
            if (result.Measurements.TryGetValue(name, out MeasurementReport? found))
                sentences.Add($"{found.Title ?? name}: {WithLead(found)}.");
        }

        return string.Join(' ', sentences);
    }
}
