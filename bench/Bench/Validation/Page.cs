using ScottPlot;

namespace TwaGateway.Bench.Validation;

/// <summary>A Markdown page whose tables lie between named comments, and whose plots lie in a folder of its name.</summary>
internal sealed class Page(string path)
{
    public void Table(string name, string heading, IEnumerable<string> rows)
    {
        string text = File.ReadAllText(path),
            open = $"<!-- {name} -->\n";
        int from = text.IndexOf(open, StringComparison.Ordinal);
        if (from < 0)
            throw new InvalidOperationException($"{path} has no place for the table {name}.");

        string rule = string.Join(" | ", heading.Split('|').Select(_ => "---"));
        string table = string.Concat(rows.Prepend(rule).Prepend(heading).Select(row => $"| {row} |\n"));
        File.WriteAllText(
            path,
            text[..(from + open.Length)] + table + text[text.IndexOf("<!-- end -->", from, StringComparison.Ordinal)..]
        );
        Console.WriteLine(table);
    }

    /// <summary>Draws a grid of panels; each is given its row and its column.</summary>
    public void Figure(string name, int rows, int columns, Action<Plot, int, int> draw)
    {
        Multiplot figure = new() { Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns) };
        figure.AddPlots(rows * columns);
        for (int i = 0; i < rows * columns; i++)
        {
            Plot plot = figure.GetPlot(i);
            draw(plot, i / columns, i % columns);
            plot.Axes.Title.Label.FontSize = 14;
            foreach (IAxis axis in plot.Axes.GetAxes())
                (axis.Label.FontSize, axis.Label.Bold) = (13, false);
        }

        string folder = Directory.CreateDirectory(Path.ChangeExtension(path, null)).FullName;
        figure.SavePng(Path.Combine(folder, name + ".png"), 1200, 330 * rows);
    }
}
