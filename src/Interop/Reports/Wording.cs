using System.Globalization;
using TwaGateway.Contracts;

namespace TwaGateway.Interop.Reports;

/// <summary>The sentences and numbers of a report, worded once for the terminal and for every kind of chart.</summary>
public static class Wording
{
    public static string Finding(Summary summary) =>
        summary.Finding switch
        {
            Contracts.Finding.Present => "T-wave alternans is present",
            Contracts.Finding.Absent => "No T-wave alternans was found",
            _ => "T-wave alternans is indeterminate",
        };

    /// <summary>The figures behind the finding, or the reason that there are none.</summary>
    public static string Evidence(Summary summary) =>
        summary switch
        {
            { Finding: Contracts.Finding.Present, Amplitude: { } amplitude, Interval: [var low, var high] } =>
                $"{Value(amplitude, "uV")} (95% interval {Number(low)} to {Number(high)}), {PValue(summary)}, in {summary.UsableBeats} beats.",
            { Finding: Contracts.Finding.Absent, Interval: [_, var high] } =>
                $"Under {Value(high, "uV")} with 95% confidence, in {summary.UsableBeats} beats.",
            _ => summary.Reason ?? "",
        };

    /// <summary>When the alternans was there; null if it was not, or if that was all along.</summary>
    public static string? Timing(StudyReport report)
    {
        IReadOnlyList<Episode> episodes = report.Summary.Episodes;
        double seconds = episodes.Sum(episode => episode.EndSeconds - episode.StartSeconds);
        if (episodes.Count == 0 || seconds > 0.9 * report.Study.DurationSeconds)
            return null;
        Episode longest = episodes.MaxBy(episode => episode.EndSeconds - episode.StartSeconds)!;
        string when =
            $"from {Clock(longest.StartSeconds)} to {Clock(longest.EndSeconds)} after the start, at {Value(longest.HeartRateBpm, "/min")}";
        return episodes.Count == 1
            ? $"One episode, {when}."
            : $"{episodes.Count} episodes, {Duration(seconds)} in all; the longest {when}.";
    }

    /// <summary>What was left out, and why; null if nothing was.</summary>
    public static string? LeftOut(Summary summary) =>
        summary.Rejected.Count == 0 || summary.UsableBeats == 0
            ? null
            : "Left out: "
                + string.Join(
                    ", ",
                    summary.Rejected.GroupBy(
                        span => span.Reason,
                        (reason, spans) =>
                            $"{Duration(spans.Sum(span => span.EndSeconds - span.StartSeconds))} for {reason}"
                    )
                )
                + ".";

    /// <summary>The finding, the positive readings and the review notice, as one paragraph.</summary>
    public static string Conclusion(StudyReport report) =>
        string.Join(
            ' ',
            new[]
            {
                Finding(report.Summary) + ".",
                Evidence(report.Summary),
                Timing(report),
                Readings(report),
                report.Notice,
            }.OfType<string>()
        );

    public static string Readings(StudyReport report) =>
        report
            .Results.Where(result => result.Interpretation == Interpretation.Positive)
            .Select(result => result.Name + (result.Severe ? " (severe)" : ""))
            .ToArray()
            is [_, ..] positive
            ? $"Positive risk reading: {string.Join(", ", positive)}."
            : "No risk reading is positive.";

    public static string? Start(StudyInfo study) =>
        study.Start is { Length: > 19 } instant ? $"{instant[..10]} {instant[11..16]} {instant[19..]}" : study.Start;

    public static string Recording(StudyInfo study) =>
        $"{Duration(study.DurationSeconds)}, {study.Leads.Count} {(study.Leads.Count == 1 ? "lead" : "leads")} at {Number(study.SamplingRateHz, "0.##")} Hz, {study.Beats} beats"
        + (study.VentricularBeats > 0 ? $" ({study.VentricularBeats} ventricular)" : "")
        + (study.MeanHeartRateBpm is { } bpm ? $", mean rate {Value(bpm, "/min")}" : "");

    /// <summary>The value that a table shows: the one that the rule read where a rule applied, else the headline.</summary>
    public static string Value(MethodReport result)
    {
        string name =
            result is { Interpretation: not null, Rule: { } rule } && result.Measurements.ContainsKey(rule.Measurement)
                ? rule.Measurement
                : result.Headline.Name;
        return result.Measurements.TryGetValue(name, out MeasurementReport? value)
            ? Value(value.Value, value.Unit)
            : "-";
    }

    /// <summary>The cut point, where the rule applies to this recording.</summary>
    public static string CutPoint(MethodReport result) =>
        result is { Interpretation: not null, Rule: { CutPoint: { } cut } rule }
            ? $"{Number(cut, "0.###")}{Unit(result.Measurements.GetValueOrDefault(rule.Measurement)?.Unit ?? result.Headline.Unit)}"
            : "-";

    /// <summary>The reading, the reason for it, or both.</summary>
    public static string Reading(MethodReport result) =>
        result switch
        {
            { Status: MethodStatus.Failed } => $"Failed. {result.Reason}",
            { Interpretation: Interpretation.Positive } => result.Severe ? "POSITIVE, severe" : "POSITIVE",
            { Interpretation: Interpretation.Negative } => "Negative",
            { Interpretation: Interpretation.Indeterminate } or { Status: MethodStatus.Indeterminate } =>
                $"Indeterminate. {result.Reason}",
            _ => result.Reason ?? "",
        };

    public static string Value(double value, string unit) =>
        Number(
            value,
            unit is "/min" or "s" or "%" ? "0"
                : Math.Abs(value) < 10 ? "0.00"
                : "0.0"
        ) + Unit(unit);

    public static string Duration(double seconds) =>
        seconds < 119.5 ? $"{Number(seconds, "0")} s"
        : seconds < 7170 ? $"{Number(seconds / 60, "0")} min"
        : $"{Number(seconds / 3600, "0.#")} h";

    /// <summary>Hours, minutes and seconds from the start.</summary>
    public static string Clock(double seconds) =>
        FormattableString.Invariant($"{(int)seconds / 3600}:{(int)seconds / 60 % 60:00}:{(int)seconds % 60:00}");

    public static string Number(double value, string format = "0.0") =>
        value.ToString(format, CultureInfo.InvariantCulture);

    private static string PValue(Summary summary) =>
        summary.PValue < 1e-4 ? "p < 0.0001" : $"p = {Number(summary.PValue ?? 1, "0.####")}";

    private static string Unit(string ucum) =>
        ucum switch
        {
            "1" => "",
            "%" => "%",
            "uV" => " µV",
            "uV2" => " µV²",
            "/min" => " bpm",
            _ => " " + ucum,
        };
}
