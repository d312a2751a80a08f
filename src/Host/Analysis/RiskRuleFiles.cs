using System.Text.Json;
using System.Text.Json.Serialization;

namespace TwaGateway.Host.Analysis;

/// <summary>Reads the risk rules: the product's, then those that plugins ship, then the hospital's. A later rule replaces an earlier one with its id.</summary>
internal static class RiskRuleFiles
{
    private const string FileName = "risk-rules.json";

    public static List<RiskRule> Load(string? hospitalFile, PluginCatalog plugins, List<string> errors)
    {
        OrderedDictionary<string, RiskRule> rules = [];
        foreach (RiskRule rule in Read(Path.Combine(AppContext.BaseDirectory, "config", FileName), plugins, errors))
            rules[rule.Id] = rule;
        foreach (IGrouping<string, LoadedMethod> plugin in plugins.Methods.GroupBy(method => method.Folder).Where(plugin => File.Exists(Path.Combine(plugin.Key, FileName))))
        {
            string path = Path.Combine(plugin.Key, FileName);
            foreach (RiskRule rule in Read(path, plugins, errors))
            {
                if (!plugin.Any(method => method.Description.Id == rule.Method) || !rules.TryAdd(rule.Id, rule))
                    errors.Add($"{path}: the rule '{rule.Id}' is for another plugin's method, or has the id of another rule.");
            }
        }

        foreach (RiskRule rule in hospitalFile is null ? [] : Read(hospitalFile, plugins, errors))
        {
            if (plugins.Find(rule.Method)?.Description.Id != rule.Method)
                errors.Add($"{hospitalFile}: the rule '{rule.Id}' is for '{rule.Method}', and there is no such method.");
            rules[rule.Id] = rule;
        }

        return [.. rules.Values];
    }

    private static RiskRule[] Read(string path, PluginCatalog plugins, List<string> errors)
    {
        try
        {
            RiskRule?[] read = JsonSerializer.Deserialize(File.ReadAllText(path), RuleJson.Default.RiskRuleArray) ?? [null];
            RiskRule[] rules = Array.ConvertAll(read, rule => rule ?? throw new JsonException("A rule is null."));
            errors.AddRange(rules.SelectMany(rule => Faults(rule, rules, plugins).Select(fault => $"{path}: the rule '{rule.Id}' {fault}.")).Distinct());
            return rules;
        }
        catch (Exception error) when (error is JsonException or IOException or UnauthorizedAccessException)
        {
            errors.Add($"{path}: {error.Message}");
            return [];
        }
    }

    private static IEnumerable<string> Faults(RiskRule rule, RiskRule[] all, PluginCatalog plugins)
    {
        Condition?[] conditions = [.. rule.Positive, .. rule.Severe ?? [], .. rule.Negative ?? [], .. rule.Setting?.Conditions ?? []];
        if (all.Count(other => other.Id == rule.Id) > 1)
            yield return "is there twice";
        if (rule.Positive.Count == 0 || rule.Severe?.Count == 0 || rule.Negative?.Count == 0 || conditions.Any(condition => condition is null or { AtLeast: null, AtMost: null }))
            yield return "has an empty list of conditions, or a condition with no limit";
        if (new[] { rule.Criterion, rule.Source, rule.Population }.Any(string.IsNullOrWhiteSpace))
            yield return "needs its criterion, its source and its population in words";

        // A misspelt name would make a rule that is never positive.
        foreach (string name in conditions.OfType<Condition>().Select(condition => condition.Measurement).Append(rule.Measurement))
        {
            if (plugins.Find(rule.Method)?.Description.Measurements.All(quantity => quantity.Name != name) == true)
                yield return $"reads '{name}', which {rule.Method} does not measure";
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    ReadCommentHandling = JsonCommentHandling.Skip,
    AllowTrailingCommas = true,
    AllowDuplicateProperties = false,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow)]
[JsonSerializable(typeof(RiskRule[]))]
internal sealed partial class RuleJson : JsonSerializerContext;
