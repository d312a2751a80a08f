using PdfSharp.Drawing;
using PdfSharp.Pdf;
using TwaGateway.Host.Diagnostics;

namespace TwaGateway.Host.Reporting;

/// <summary>A4 pages that are filled from the top down, with wrapped text. Lengths are in points.</summary>
internal sealed class PdfPages : IDisposable
{
    public const double Left = 40,
        Width = 515;

    // Clear of the footer, and within a sheet of US Letter too.
    private const double Top = 36,
        Bottom = 764,
        Leading = 1.3;

    private readonly PdfDocument document = new();
    private readonly List<XGraphics> pages = [];

    public PdfPages(string title)
    {
        _ = ReportFonts.Usual;
        document.Info.Title = title;
        document.Info.Creator = $"TwaGateway {Product.Version}";
        NewPage();
    }

    /// <summary>Where the next thing goes.</summary>
    public double Y { get; set; }

    public XGraphics Page => pages[^1];

    public static XFont Font(double size, bool bold = false) =>
        new(ReportFonts.Family, size, bold ? XFontStyleEx.Bold : XFontStyleEx.Regular);

    /// <summary>Starts a new page unless this one has so much room left.</summary>
    public void Need(double height)
    {
        if (Y + height > Bottom)
            NewPage();
    }

    /// <summary>Writes cells side by side, each wrapped in its column, and moves below the tallest.</summary>
    public void Row(params (double X, double Width, string Text, XFont Font)[] cells)
    {
        string[][] lines = Array.ConvertAll(cells, cell => Wrap(cell.Text, cell.Font, cell.Width).ToArray());
        double height = cells.Zip(lines, (cell, own) => own.Length * cell.Font.Size * Leading).Max();
        Need(height);
        foreach (((double x, double width, _, XFont font), string[] own) in cells.Zip(lines))
        {
            for (int i = 0; i < own.Length; i++)
                Line(Page, own[i], font, Left + x, Y + font.Size * (1 + i * Leading), width);
        }

        Y += height;
    }

    public void Paragraph(string text, XFont font) => Row((0, Width, text, font));

    public void Rule(XColor colour, double thickness, double space)
    {
        Page.DrawLine(new XPen(colour, thickness), Left, Y + space, Left + Width, Y + space);
        Y += 2 * space;
    }

    public void Picture(byte[] png, double x, double width, double height) =>
        Picture(Page, png, new(Left + x, Y, width, height));

    /// <param name="footer">Given the page's number and how many there are.</param>
    public byte[] Save(Func<int, int, string> footer)
    {
        foreach ((int i, XGraphics page) in pages.Index())
            Line(page, footer(i + 1, pages.Count), Font(6.5), Left, Bottom + 14, Width);
        using MemoryStream bytes = new();
        document.Save(bytes);
        return bytes.ToArray();
    }

    public void Dispose()
    {
        pages.ForEach(page => page.Dispose());
        document.Dispose();
    }

    private static void Picture(XGraphics page, byte[] png, XRect place)
    {
        using XImage image = XImage.FromStream(
            new MemoryStream(png, 0, png.Length, writable: false, publiclyVisible: true)
        );
        page.DrawImage(image, place);
    }

    // A line with no place to break, or in a script that is drawn, is made smaller to fit.
    private static void Line(XGraphics page, string text, XFont font, double x, double baseline, double width)
    {
        if (!ShapedText.IsNeeded(text))
        {
            double natural = page.MeasureString(text, font).Width;
            page.DrawString(
                text,
                natural <= width ? font : Font(font.Size * width / natural, font.Bold),
                XBrushes.Black,
                x,
                baseline
            );
            return;
        }

        (byte[] png, double ems) = ShapedText.Draw(text);
        double size = Math.Min(font.Size, width / ems);
        Picture(page, png, new(x, baseline - ShapedText.Baseline * size, ems * size, ShapedText.Height * size));
    }

    private IEnumerable<string> Wrap(string text, XFont font, double width)
    {
        string line = "";
        foreach (string word in text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            if (line.Length > 0 && Page.MeasureString($"{line} {word}", font).Width > width)
            {
                yield return line;
                line = "";
            }

            line += (line.Length > 0 ? " " : "") + word;
        }

        yield return line;
    }

    private void NewPage()
    {
        PdfPage page = document.AddPage();
        page.Size = PdfSharp.PageSize.A4;
        pages.Add(XGraphics.FromPdfPage(page));
        Y = Top;
    }
}
