using System.Collections.Concurrent;
using System.IO.Compression;
using PdfSharp.Fonts;
using SkiaSharp;

namespace TwaGateway.Host.Reporting;

/// <summary>The fonts that ship with the gateway, so that a report renders on a server that has none.</summary>
internal sealed class ReportFonts : IFontResolver
{
    public const string Family = "TwaGateway Sans";

    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "fonts");
    private static readonly string Regular = Path.Combine(Folder, "DejaVuSans.ttf"),
        Bold = Path.Combine(Folder, "DejaVuSans-Bold.ttf");
    private static readonly ConcurrentDictionary<int, SKTypeface> ByCharacter = new();

    // Plain, but it has every script.
    private static readonly Lazy<SKTypeface> LastResort = new(() =>
    {
        using GZipStream packed = new(
            File.OpenRead(Path.Combine(Folder, "unifont.otf.gz")),
            CompressionMode.Decompress
        );
        using MemoryStream font = new();
        packed.CopyTo(font);
        return SKTypeface.FromData(SKData.CreateCopy(font.ToArray()));
    });

    private static readonly Lazy<SKTypeface> Loaded = new(() =>
    {
        GlobalFontSettings.FontResolver = new ReportFonts();
        ScottPlot.Fonts.AddFontFile(Family, Regular);
        ScottPlot.Fonts.AddFontFile(Family, Bold, bold: true);
        ScottPlot.Fonts.Default = Family;
        return SKTypeface.FromFile(Regular);
    });

    /// <summary>Asking for it also makes the fonts known to the PDF and the plot libraries.</summary>
    public static SKTypeface Usual => Loaded.Value;

    /// <summary>The usual font if it has the character; else one of the system's that does; else the last resort.</summary>
    public static SKTypeface For(int character) => ByCharacter.GetOrAdd(character, Find);

    public FontResolverInfo ResolveTypeface(string familyName, bool bold, bool italic) =>
        new(bold ? nameof(Bold) : nameof(Regular));

    public byte[] GetFont(string faceName) => File.ReadAllBytes(faceName == nameof(Bold) ? Bold : Regular);

    public static bool Has(SKTypeface typeface, int character)
    {
        using SKFont font = new(typeface);
        return font.ContainsGlyph(character);
    }

    private static SKTypeface Find(int character)
    {
        if (Has(Usual, character))
            return Usual;
        if (SKFontManager.Default.MatchCharacter(character) is { } matched)
            return matched;
        IEnumerable<SKTypeface> installed = SKFontManager.Default.FontFamilies.Select(SKTypeface.FromFamilyName);
        return installed.FirstOrDefault(font => font is not null && Has(font, character)) ?? LastResort.Value;
    }
}
