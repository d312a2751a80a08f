using TwaGateway.Contracts;

namespace TwaGateway.Host.Analysis;

/// <summary>Holds what a plugin declares and returns to the contract, before any of it can reach a chart.</summary>
internal static class MethodCheck
{
    /// <summary>What is wrong with a description; null if nothing is.</summary>
    public static string? Fault(MethodDescription method) =>
        !IsCode(method.Id) || method.Id == "summary"
            ? $"The id '{method.Id}' is reserved, or is not 1 to 40 lower-case letters, digits and hyphens."
        : string.IsNullOrWhiteSpace(method.Name) || string.IsNullOrWhiteSpace(method.Version)
            ? "It has no name or no version."
        : method.Measurements.Count == 0 ? "It declares no measurement."
        : method.Measurements.FirstOrDefault(quantity =>
            !IsCode(quantity.Name) || !IsUnit(quantity.Unit) || string.IsNullOrWhiteSpace(quantity.Title)
        )
            is { } odd
            ? $"The measurement '{odd.Name}' needs a name of lower-case letters, digits and hyphens, a UCUM unit and a title."
        : method.Measurements.DistinctBy(quantity => quantity.Name).Count() < method.Measurements.Count
        || method.Settings.DistinctBy(setting => setting.Name, StringComparer.OrdinalIgnoreCase).Count()
            < method.Settings.Count
            ? "It declares a measurement or a setting twice."
        : method.Settings.FirstOrDefault(setting => !MethodSettings.Allows(setting, setting.Default)) is { } wrong
            ? $"The default of the setting {wrong.Name} is outside its range."
        : null;

    /// <summary>What is wrong with a result; null if nothing is.</summary>
    public static string? Fault(MethodDescription method, MethodResult result) =>
        result.Reason is not null && string.IsNullOrWhiteSpace(result.Reason) ? "It was indeterminate with no reason."
        : result.Reason is null
        && result.Measurements.All(measurement => measurement.Name != method.Measurements[0].Name)
            ? $"It did not return its headline measurement, {method.Measurements[0].Name}."
        : result.Measurements.FirstOrDefault(measurement => !double.IsFinite(measurement.Value)) is { } infinite
            ? $"Its measurement {infinite.Name} is not a finite number."
        : result.Measurements.Any(measurement => !IsCode(measurement.Name) || !IsUnit(measurement.Unit))
        || result.Measurements.DistinctBy(measurement => measurement.Name).Count() < result.Measurements.Count
            ? "A measurement's name is repeated or malformed, or it has no unit."
        : result.Measurements.FirstOrDefault(measurement =>
            method.Measurements.Any(declared => declared.Name == measurement.Name && declared.Unit != measurement.Unit)
        )
            is { } other
            ? $"Its measurement {other.Name} is not in the unit that it declared."
        : result
            .Trends.Concat(result.Waveforms)
            .FirstOrDefault(curve =>
                curve.Seconds.Count != curve.Values.Count || !curve.Seconds.Concat(curve.Values).All(float.IsFinite)
            )
            is { } curve
            ? $"Its curve {curve.Name} has times and values that differ in number or are not finite."
        : result.Map is { } map
        && (
            map.Seconds.Count != map.SquareMicrovolts.Count
            || !map.Seconds.Concat(map.CyclesPerBeat).All(float.IsFinite)
            || map.SquareMicrovolts.Any(row => row.Count != map.CyclesPerBeat.Count || !row.All(float.IsFinite))
        )
            ? "Its map is ragged or not finite."
        : null;

    private static bool IsCode(string? text) =>
        text is { Length: > 0 and <= 40 }
        && text.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c == '-');

    private static bool IsUnit(string? text) => text is { Length: > 0 } && text.All(c => c is > ' ' and <= '~');
}
