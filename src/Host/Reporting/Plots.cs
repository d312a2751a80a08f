using ScottPlot;
using TwaGateway.Contracts;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Reporting;

/// <summary>The plots of the PDF and of the console, as PNG. Their sizes are in points. Lines differ by pattern as well as by colour.</summary>
internal static class Plots
{
    /// <summary>The points between a plot's edges and its data.</summary>
    public const int LeftMargin = 42,
        RightMargin = 6;

    private const float PixelsPerPoint = 2.5f,
        FontPoints = 7;

    private static readonly Color Blue = Color.FromHex("#1f5fa8"),
        Orange = Color.FromHex("#d1600f"),
        Ink = Color.FromHex("#222222"),
        Shade = Color.FromHex("#000000").WithAlpha(0.1);

    /// <summary>Held while drawing, since the libraries keep caches that they do not guard.</summary>
    public static Lock Gate { get; } = new();

    /// <summary>The even and the odd beat of one lead, on the scale of all the leads.</summary>
    public static byte[] EvenAndOdd(SuperimposedBeats beats, int lead, int width, int height)
    {
        Plot plot = New("ms", $"{Label(beats.Even[lead])}, µV");
        Line(plot, beats.Even[lead], 1000, Blue).LegendText = lead == 0 ? "even" : "";
        ScottPlot.Plottables.Scatter odd = Line(plot, beats.Odd[lead], 1000, Orange);
        odd.LinePattern = LinePattern.DenselyDashed;
        odd.LegendText = lead == 0 ? "odd" : "";
        float[] all = [.. beats.Even.SelectMany(curve => curve.Values)];
        return Beat(plot, beats, all.Min() - 50, all.Max() + 50, width, height);
    }

    /// <summary>Even less odd. The scale is never finer than ±20 µV, so that noise does not look like a finding.</summary>
    public static byte[] Difference(SuperimposedBeats beats, int lead, int width, int height)
    {
        Curve Of(int i) =>
            beats.Even[i] with
            {
                Values = [.. beats.Even[i].Values.Zip(beats.Odd[i].Values, (even, odd) => even - odd)],
            };
        Plot plot = New("ms", "even − odd");
        Line(plot, Of(lead), 1000, Ink);
        double reach = Math.Max(
            1.15 * Enumerable.Range(0, beats.Even.Count).SelectMany(i => Of(i).Values).Max(Math.Abs),
            20
        );
        return Beat(plot, beats, -reach, reach, width, height);
    }

    /// <summary>The summary's amplitude over the whole recording, scaled to the strongest lead where there is one.</summary>
    public static byte[] AlternansCourse(StudyReport report, int width, int height)
    {
        Curve? trend = report.Summary.Trend;
        if (trend is not null && report.Summary is { Strongest: { } strongest, Amplitude: > 0 and double amplitude })
        {
            float scale = (float)(strongest.Microvolts / amplitude);
            trend = trend with { Values = [.. trend.Values.Select(value => scale * value)] };
        }

        return Course(report, trend, "alternans, µV", least: (0, 25), width, height);
    }

    public static byte[] HeartRateCourse(StudyReport report, int width, int height) =>
        Course(report, report.Evidence.HeartRate, "rate, bpm", least: (60, 100), width, height);

    /// <summary>A course over the whole recording, with the spans that were left out shaded.</summary>
    /// <param name="least">The range that the axis shows however little the values move.</param>
    private static byte[] Course(
        StudyReport report,
        Curve? curve,
        string label,
        (double Low, double High) least,
        int width,
        int height
    )
    {
        double duration = report.Study.DurationSeconds;
        (double scale, string axis) = TimeAxis(duration);
        Plot plot = New(axis, label);
        foreach (RejectedSpan span in report.Summary.Rejected)
            plot.Add.HorizontalSpan(span.StartSeconds * scale, span.EndSeconds * scale, Shade).LineWidth = 0;

        // Points, since a line would run across the spans of which nothing is known.
        IReadOnlyList<float> values = curve?.Values ?? [];
        if (values.Count > 0)
        {
            ScottPlot.Plottables.Scatter points = Line(plot, curve!, scale, Blue);
            points.LineWidth = 0;
            points.MarkerSize = values.Count > 60 ? 2 : 3.5f;
        }

        double low = Math.Min(least.Low, values.DefaultIfEmpty(float.MaxValue).Min());
        double high = Math.Max(least.High, values.DefaultIfEmpty().Max() * 1.1);
        plot.Axes.SetLimits(0, duration * scale, low - 0.06 * (high - low), high);
        return Render(plot, width, height);
    }

    /// <summary>The beat spectrum. Alternans is a spike at its right end.</summary>
    public static byte[] Spectrum(SuperimposedBeats beats, int width, int height)
    {
        Plot plot = New("cycles per beat", "power, µV²");
        Line(
            plot,
            new("", "", [.. beats.Spectrum.Select((_, i) => 0.5f * (i + 1) / beats.Spectrum.Count)], beats.Spectrum),
            1,
            Blue
        );

        // Wander and breathing below may be far larger, and run off the top.
        double top = Math.Max(1.2 * beats.Spectrum.Skip(beats.Spectrum.Count * 2 / 3).Max(), 10);
        plot.Axes.SetLimits(0, 0.51, -0.05 * top, top);
        return Render(plot, width, height);
    }

    /// <summary>Darker is more power, over a range of 30 dB.</summary>
    public static byte[] Map(StudyReport report, TimeFrequencyMap map, int width, int height)
    {
        const int Columns = 400;
        const double Decades = 3;

        // Black is never less than 100 µV², so that noise stays pale.
        const double LeastTopLogPower = 2;
        static double LogPower(float squareMicrovolts) => Math.Log10(squareMicrovolts + 1e-3);

        double duration = report.Study.DurationSeconds,
            reach = Math.Max(
                map.Seconds.Zip(map.Seconds.Skip(1), (a, b) => b - a).DefaultIfEmpty(30).Min(),
                duration / Columns
            );
        double[,] cells = new double[map.CyclesPerBeat.Count, Columns];
        for (int column = 0, row = 0; column < Columns; column++)
        {
            double seconds = (column + 0.5) * duration / Columns;
            while (row + 1 < map.Seconds.Count && map.Seconds[row + 1] - seconds < seconds - map.Seconds[row])
                row++;
            bool hasSpectrum = Math.Abs(map.Seconds[row] - seconds) <= reach;
            for (int bin = 0; bin < map.CyclesPerBeat.Count; bin++)
                cells[bin, column] = hasSpectrum ? LogPower(map.SquareMicrovolts[row][bin]) : double.NaN;
        }

        (double scale, string axis) = TimeAxis(duration);
        Plot plot = New(axis, "cycles per beat");
        ScottPlot.Plottables.Heatmap heat = plot.Add.Heatmap(cells);
        double top = Math.Max(LogPower(map.SquareMicrovolts.Max(row => row.Max())), LeastTopLogPower);
        double half = 0.25 / map.CyclesPerBeat.Count;
        heat.FlipVertically = true;
        heat.ManualRange = new(top - Decades, top);
        heat.Colormap = new ScottPlot.Colormaps.CustomInterpolated([Colors.White, Blue, Colors.Black]);
        heat.CellAlignment = Alignment.LowerLeft;
        heat.Rectangle = new(0, duration * scale, map.CyclesPerBeat[0] - half, map.CyclesPerBeat[^1] + half);
        plot.HideGrid();
        plot.Axes.SetLimits(0, duration * scale, map.CyclesPerBeat[0] - half, map.CyclesPerBeat[^1] + 0.04);
        return Render(plot, width, height);
    }

    private static (double Scale, string Label) TimeAxis(double seconds) =>
        seconds switch
        {
            < 2 * 60 => (1, "seconds from the start"),
            < 2 * 3600 => (1 / 60.0, "minutes from the start"),
            _ => (1 / 3600.0, "hours from the start"),
        };

    private static string Label(Curve curve) =>
        curve.Lead is { Length: <= 8 } lead && lead.All(char.IsAscii) ? $"lead {lead}" : "ECG";

    private static byte[] Beat(Plot plot, SuperimposedBeats beats, double low, double high, int width, int height)
    {
        plot.Add.HorizontalSpan(1000 * beats.QrsEndSeconds, 1000 * beats.TEndSeconds, Blue.WithAlpha(0.08)).LineWidth =
            0;
        plot.Axes.SetLimits(1000 * beats.Even[0].Seconds[0], 1000 * beats.Even[0].Seconds[^1], low, high);
        return Render(plot, width, height);
    }

    private static ScottPlot.Plottables.Scatter Line(Plot plot, Curve curve, double timeScale, Color colour)
    {
        ScottPlot.Plottables.Scatter line = plot.Add.ScatterLine(
            curve.Seconds.Select(seconds => seconds * timeScale).ToArray(),
            curve.Values.Select(value => (double)value).ToArray(),
            colour
        );
        line.LineWidth = 0.9f;
        return line;
    }

    private static Plot New(string x, string y)
    {
        _ = ReportFonts.Usual;
        Plot plot = new() { ScaleFactor = PixelsPerPoint };
        plot.XLabel(x, FontPoints);
        plot.YLabel(y, FontPoints);
        foreach (IAxis axis in plot.Axes.GetAxes())
        {
            axis.Label.Bold = false;
            axis.Label.FontName = ReportFonts.Family;
            axis.TickLabelStyle.FontName = ReportFonts.Family;
            axis.TickLabelStyle.FontSize = FontPoints - 0.5f;
            axis.MinorTickStyle.Length = 0;
            axis.MajorTickStyle.Length = 2;
            axis.FrameLineStyle.Color = Colors.Gray;
        }

        plot.Legend.FontName = ReportFonts.Family;
        plot.Legend.FontSize = FontPoints - 0.5f;
        plot.Legend.Alignment = Alignment.UpperRight;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.Padding = new(2);
        plot.Legend.Margin = new(2);
        plot.Legend.SymbolWidth = 12;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.InterItemPadding = new(0);
        plot.Axes.Left.TickGenerator = new ScottPlot.TickGenerators.NumericAutomatic { TargetTickCount = 4 };
        plot.Layout.Fixed(new PixelPadding(LeftMargin, RightMargin, 27, 4));
        return plot;
    }

    private static byte[] Render(Plot plot, int width, int height)
    {
        using (plot)
            return plot.GetImageBytes((int)(width * PixelsPerPoint), (int)(height * PixelsPerPoint), ImageFormat.Png);
    }
}
