using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Engine.Running;

/// <summary>Runs one method. Whatever it throws or gets wrong is its own failure and no other's.</summary>
internal static class MethodRunner
{
    private const int Decimals = 3;

    public static MethodReport Run(LoadedMethod loaded, Study study, AnalysisPlan plan, bool stopWhenOutOfMemory)
    {
        MethodDescription method = loaded.Description;
        MethodReport report = new()
        {
            Method = method.Id,
            Name = method.Name,
            Version = method.Version,
            Status = MethodStatus.Failed,
            Shadow = plan.IsShadow(method.Id),
            Headline = method.Measurements[0],
            Settings = MethodSettings.Resolve(method, plan.Settings),
        };
        if (plan.Failed.TryGetValue(method.Id, out string? known))
            return report with { Reason = known };
        if (Lacking(method.Needs, study) is { } lack)
            return report with { Status = MethodStatus.Indeterminate, Reason = lack };

        try
        {
            MethodResult result = loaded.Method.Analyze(
                study,
                new Dictionary<string, double>(report.Settings),
                CancellationToken.None
            );
            return MethodCheck.Fault(method, result) is { } fault
                ? report with
                {
                    Reason = fault,
                }
                : Fill(report, method, result);
        }
        catch (Exception error) when (!(stopWhenOutOfMemory && error.GetBaseException() is OutOfMemoryException))
        {
            return report with { Reason = $"It threw {error.GetType().Name}: {error.Message}" };
        }
    }

    public static Curve Rounded(Curve curve, int timeDecimals) =>
        curve with
        {
            Seconds = Rounded(curve.Seconds, timeDecimals),
            Values = Rounded(curve.Values, Decimals),
        };

    private static string? Lacking(MethodNeeds needs, Study study)
    {
        IEnumerable<string> leads = study.Leads.Concat(study.SpatialLeads).Select(lead => lead.Name);
        if (needs.Leads.Count > 0 && needs.Leads.Except(leads).Any())
            return $"It needs the leads {string.Join(", ", needs.Leads)}.";
        if (study.Recording.RateHz < needs.RateHz)
            return FormattableString.Invariant($"It needs a recording at {needs.RateHz} Hz or more.");
        if (study.Beats.Length < needs.Beats)
            return Signal.Windows.WindowTally.TooShort(study.Beats.Length, needs.Beats);
        return null;
    }

    // The rules read the rounded values, so that a reading always agrees with the number beside it.
    private static MethodReport Fill(MethodReport report, MethodDescription method, MethodResult result) =>
        report with
        {
            Status = result.Reason is null ? MethodStatus.Measured : MethodStatus.Indeterminate,
            Reason = result.Reason,
            Measurements = result.Measurements.ToDictionary(
                measurement => measurement.Name,
                measurement => new MeasurementReport(
                    Math.Round(measurement.Value, Decimals),
                    measurement.Unit,
                    method.Measurements.FirstOrDefault(declared => declared.Name == measurement.Name)?.Title,
                    measurement.Lead
                )
            ),
            Leads = [.. result.Leads],
            Windows = result.Windows is { } windows
                ? windows with
                {
                    Rejected = new Dictionary<string, int>(windows.Rejected),
                }
                : null,
            Trends = [.. result.Trends.Select(curve => Rounded(curve, timeDecimals: 1))],
            Waveforms = [.. result.Waveforms.Select(curve => Rounded(curve, Decimals))],
            Map = result.Map is { } map
                ? new(
                    Rounded(map.Seconds, 1),
                    [.. map.CyclesPerBeat],
                    [.. map.SquareMicrovolts.Select(row => Rounded(row, Decimals))]
                )
                : null,
        };

    private static float[] Rounded(IReadOnlyList<float> values, int decimals) =>
        [.. values.Select(value => (float)Math.Round((double)value, decimals))];
}
