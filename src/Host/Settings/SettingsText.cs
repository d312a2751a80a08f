using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace TwaGateway.Host.Settings;

/// <summary>Decodes the settings file as editors save it: in UTF-8, UTF-16, UTF-32 or Windows-1252.</summary>
internal static partial class SettingsText
{
    private static readonly JsonReaderOptions AsSettingsAreWritten = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <param name="warnings">Is told of each value whose code page had to be assumed.</param>
    /// <exception cref="UsageException">The file cannot be read, or a value in it cannot be decoded.</exception>
    /// <exception cref="JsonException">It is neither UTF-8 nor JSON.</exception>
    public static string Read(string file, TextWriter warnings)
    {
        byte[] bytes = UsageException.Unless(() => File.ReadAllBytes(file), "The settings file cannot be read");
        if (Wide(bytes) is { } wide)
            return wide.GetString(bytes).TrimStart('\uFEFF');

        ReadOnlySpan<byte> text = bytes;
        if (text.StartsWith(Encoding.UTF8.Preamble))
            text = text[Encoding.UTF8.Preamble.Length..];
        return Utf8.IsValid(text) ? Encoding.UTF8.GetString(text) : DecodeLegacy(file, text, warnings);
    }

    // JSON starts with an ASCII character, whose zero bytes show the encoding where there is no byte-order mark.
    private static Encoding? Wide(byte[] bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [_, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [_, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    // Value by value, since a file that two editors have worked on may hold both encodings. Comments do not matter.
    private static string DecodeLegacy(string file, ReadOnlySpan<byte> bytes, TextWriter warnings)
    {
        Encoding western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        StringBuilder text = new();
        int decoded = 0;
        Utf8JsonReader json = new(bytes, AsSettingsAreWritten);
        while (json.Read())
        {
            if (Utf8.IsValid(json.ValueSpan))
                continue;

            // The value starts after its quotation mark. It may be a password, so no message quotes it.
            int start = (int)json.TokenStartIndex + 1;
            string place = $"{file}, line {bytes[..start].Count((byte)'\n') + 1}: the text is not UTF-8";
            string value = western.GetString(json.ValueSpan);
            if (NotWestern().IsMatch(value))
                throw new UsageException($"{place}, and its code page cannot be told. Save the file as UTF-8.");
            RequireNoGarbledFolder(file, Encoding.UTF8.GetString(json.ValueSpan), place);
            warnings.WriteLine($"{place}, and is read as Windows-1252. Save the file as UTF-8 to be sure of it.");

            text.Append(Encoding.UTF8.GetString(bytes[decoded..start])).Append(value);
            decoded = start + json.ValueSpan.Length;
        }

        return text.Append(Encoding.UTF8.GetString(bytes[decoded..])).ToString();
    }

    // Version 1.0 put U+FFFD for each such byte, and may have kept its studies in a folder of that name.
    // Starting afresh beside that folder would hide them.
    private static void RequireNoGarbledFolder(string file, string garbledJson, string place)
    {
        string garbled = JsonElement.Parse($"\"{garbledJson}\"").GetString()!;
        string folder = Path.Combine(Path.GetDirectoryName(file) ?? "", garbled);
        if (Directory.Exists(folder))
            throw new UsageException(
                $"{place}, and was once read as '{folder}', which exists. Give that folder its right name, and save the file as UTF-8."
            );
    }

    // Other code pages come out as symbols, or as a run of accented letters.
    [GeneratedRegex(@"[^\0-\x7F]{3}|[^\0-\x7F\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u00FF]")]
    private static partial Regex NotWestern();
}
