using System.Globalization;
using System.Text;
using SkiaSharp;
using SkiaSharp.HarfBuzz;

namespace TwaGateway.Host.Reporting;

/// <summary>Draws a line that the PDF library cannot: one whose letters join, run right to left, or need another font.</summary>
internal static class ShapedText
{
    /// <summary>The picture's height, and the depth of its baseline, in multiples of the font's size.</summary>
    public const float Height = 1.6f,
        Baseline = 1.15f;

    private const float Size = 64;

    /// <summary>False for Latin, Greek and Cyrillic, which stay text in the PDF.</summary>
    public static bool IsNeeded(string text) => text.EnumerateRunes().Any(NeedsDrawing);

    /// <summary>A PNG on white, and its width in multiples of the font's size.</summary>
    public static (byte[] Png, double Width) Draw(string text)
    {
        List<(string Text, SKTypeface Font, bool RightToLeft)> runs = Runs(text);
        if (runs[0].RightToLeft)
            runs.Reverse();
        float[] widths = [.. runs.Select(run => Shape(run.Text, run.Font, canvas: null, 0))];
        using SKSurface surface = SKSurface.Create(new SKImageInfo((int)widths.Sum() + 8, (int)(Height * Size)));
        surface.Canvas.Clear(SKColors.White);
        for (int i = 0; i < runs.Count; i++)
            Shape(runs[i].Text, runs[i].Font, surface.Canvas, widths[..i].Sum());
        using SKImage image = surface.Snapshot();
        using SKData png = image.Encode();
        return (png.ToArray(), image.Width / Size);
    }

    // The ranges here are Unicode's blocks: from Hebrew to the end of the Indic and South-East Asian scripts, and the presentation forms onwards.
    private static bool NeedsDrawing(Rune rune)
    {
        const int LastLatin = 0x17F;
        bool mayJoinOrReorder = rune.Value is (>= 0x590 and < 0x1E00) or >= 0xFB00;
        return mayJoinOrReorder || (rune.Value > LastLatin && ReportFonts.For(rune.Value) != ReportFonts.Usual);
    }

    // Hebrew to Arabic Extended, and their presentation forms.
    private static bool IsRightToLeft(Rune rune) =>
        Rune.IsLetter(rune) && rune.Value is (>= 0x590 and < 0x900) or (>= 0xFB1D and < 0xFF00);

    private static bool Continues((string Text, SKTypeface Font, bool RightToLeft) run, Rune rune)
    {
        bool isPunctuation = rune.IsAscii && !Rune.IsLetterOrDigit(rune);
        bool isMark = Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.Format;
        if ((isPunctuation || isMark) && ReportFonts.Has(run.Font, rune.Value))
            return true;
        return run.Font == ReportFonts.For(rune.Value) && run.RightToLeft == IsRightToLeft(rune);
    }

    private static float Shape(string text, SKTypeface typeface, SKCanvas? canvas, float x)
    {
        using SKFont font = new(typeface, Size);
        using SKShaper shaper = new(typeface);
        using SKPaint paint = new() { IsAntialias = true, Color = SKColors.Black };
        canvas?.DrawShapedText(shaper, text, x, Baseline * Size, SKTextAlign.Left, font, paint);
        return shaper.Shape(text, font).Width;
    }

    // A run has one font and one direction. Spaces, punctuation and marks stay with what comes before them.
    private static List<(string, SKTypeface, bool)> Runs(string text)
    {
        List<(string Text, SKTypeface Font, bool RightToLeft)> runs = [];
        foreach (Rune rune in text.EnumerateRunes())
        {
            if (runs is [.., var last] && Continues(last, rune))
                runs[^1] = last with { Text = last.Text + rune };
            else
                runs.Add((rune.ToString(), ReportFonts.For(rune.Value), IsRightToLeft(rune)));
        }

        return runs;
    }
}
