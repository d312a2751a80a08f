using TwaGateway.Contracts;
using TwaGateway.Engine.Running;

namespace TwaGateway.Engine.Plugins;

/// <summary>Holds what a plugin declares and returns to the contract, before any of it can reach a chart.</summary>
internal static class MethodCheck
{
    // Our choice. An id and a measurement's name become part of a code in the chart.
    private const int LongestCode = 40;

    /// <summary>What is wrong with a description; null if nothing is.</summary>
    public static string? Fault(MethodDescription method)
    {
        if (!IsCode(method.Id) || method.Id == "summary")
            return $"The id '{method.Id}' is reserved, or is not 1 to {LongestCode} lower-case letters, digits and hyphens.";

        if (string.IsNullOrWhiteSpace(method.Name) || string.IsNullOrWhiteSpace(method.Version))
            return "It has no name or no version.";

        if (method.Measurements.Count == 0)
            return "It declares no measurement.";

        foreach (Quantity quantity in method.Measurements)
        {
            if (!IsCode(quantity.Name) || !IsUnit(quantity.Unit) || string.IsNullOrWhiteSpace(quantity.Title))
                return $"The measurement '{quantity.Name}' needs a name of lower-case letters, digits and hyphens, a UCUM unit and a title.";
        }

        if (
            Repeats(method.Measurements.Select(quantity => quantity.Name))
            || Repeats(method.Settings.Select(setting => setting.Name))
        )
            return "It declares a measurement or a setting twice.";

        foreach (Setting setting in method.Settings)
        {
            if (!MethodSettings.Allows(setting, setting.Default))
                return $"The default of the setting {setting.Name} is outside its range.";
        }

        return null;
    }

    /// <summary>What is wrong with a result; null if nothing is.</summary>
    public static string? Fault(MethodDescription method, MethodResult result)
    {
        if (result.Reason is not null && string.IsNullOrWhiteSpace(result.Reason))
            return "It was indeterminate with no reason.";

        string headline = method.Measurements[0].Name;
        bool hasHeadline = result.Measurements.Any(measurement => measurement.Name == headline);
        if (result.Reason is null && !hasHeadline)
            return $"It did not return its headline measurement, {headline}.";

        if (MeasurementFault(method, result) is { } fault)
            return fault;

        foreach (Curve curve in result.Trends.Concat(result.Waveforms))
        {
            if (curve.Seconds.Count != curve.Values.Count || !AreFinite(curve.Seconds) || !AreFinite(curve.Values))
                return $"Its curve {curve.Name} has times and values that differ in number or are not finite.";
        }

        if (result.Map is { } map && !IsSound(map))
            return "Its map is ragged or not finite.";

        return null;
    }

    private static string? MeasurementFault(MethodDescription method, MethodResult result)
    {
        foreach (Measurement measurement in result.Measurements)
        {
            if (!double.IsFinite(measurement.Value))
                return $"Its measurement {measurement.Name} is not a finite number.";
        }

        bool isMalformed = result.Measurements.Any(measurement =>
            !IsCode(measurement.Name) || !IsUnit(measurement.Unit)
        );
        if (isMalformed || Repeats(result.Measurements.Select(measurement => measurement.Name)))
            return "A measurement's name is repeated or malformed, or it has no unit.";

        foreach (Measurement measurement in result.Measurements)
        {
            Quantity? declared = method.Measurements.FirstOrDefault(quantity => quantity.Name == measurement.Name);
            if (declared is not null && declared.Unit != measurement.Unit)
                return $"Its measurement {measurement.Name} is not in the unit that it declared.";
        }

        return null;
    }

    private static bool IsSound(TimeFrequencyMap map)
    {
        bool hasRowForEachTime = map.Seconds.Count == map.SquareMicrovolts.Count;
        bool rowsAreWhole = map.SquareMicrovolts.All(row => row.Count == map.CyclesPerBeat.Count && AreFinite(row));
        return hasRowForEachTime && rowsAreWhole && AreFinite(map.Seconds) && AreFinite(map.CyclesPerBeat);
    }

    private static bool Repeats(IEnumerable<string> names)
    {
        HashSet<string> seen = new(StringComparer.OrdinalIgnoreCase);
        return !names.All(seen.Add);
    }

    private static bool AreFinite(IEnumerable<float> values) => values.All(float.IsFinite);

    private static bool IsCode(string? text) =>
        text is { Length: > 0 and <= LongestCode }
        && text.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c == '-');

    // UCUM is written in printable ASCII, with no spaces.
    private static bool IsUnit(string? text) => text is { Length: > 0 } && text.All(c => c is > ' ' and <= '~');
}
