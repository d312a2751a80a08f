using TwaGateway.Interop.Reports;

namespace TwaGateway.Engine.Rules;

/// <summary>A published way to read one method's measurements. docs/risk-rules.md describes the fields.</summary>
internal sealed record RiskRule
{
    public required string Id { get; set; }

    public required string Method { get; set; }

    public required string Measurement { get; set; }

    public bool Enabled { get; set; } = true;

    public required string Criterion { get; set; }

    public required IReadOnlyList<Condition> Positive { get; set; }

    public IReadOnlyList<Condition>? Severe { get; set; }

    /// <summary>Null when whatever is not positive is negative.</summary>
    public IReadOnlyList<Condition>? Negative { get; set; }

    /// <summary>The reason given for a reading that is neither.</summary>
    public string? Otherwise { get; set; }

    public RuleSetting? Setting { get; set; }

    /// <summary>The amplitude, in µV, that the summary must have found for a positive reading.</summary>
    public double SummaryAtLeast { get; set; }

    public required string Source { get; set; }

    public required string Population { get; set; }

    public RuleReport ToReport() =>
        new(
            Id,
            Measurement,
            Positive is [{ AtLeast: { } cut, AtMost: null } only] && only.Measurement == Measurement ? cut : null,
            Criterion,
            Source,
            Population
        );
}

/// <summary>Limits on a measurement. One that the result lacks meets none.</summary>
internal sealed record Condition(string Measurement, double? AtLeast = null, double? AtMost = null)
{
    public bool IsMetBy(MethodReport result) =>
        result.Measurements.TryGetValue(Measurement, out MeasurementReport? found)
        && !(found.Value < AtLeast)
        && !(found.Value > AtMost);
}

/// <summary>The recordings that a rule was derived for.</summary>
/// <param name="Description">Ends the sentence "The published cut point is for …".</param>
internal sealed record RuleSetting(
    string Description,
    double MinimumSeconds = 0,
    IReadOnlyList<string>? Leads = null,
    IReadOnlyList<Condition>? Conditions = null
);
