namespace TwaGateway.Interop;

/// <summary>An identifier that was decoded by guess could be another patient's, so one that is in any doubt is refused.</summary>
internal static class Identifiers
{
    /// <summary>For a format that has no way to name its character set.</summary>
    public static string? Ascii(string? text, string format) =>
        text is null || text.All(c => c is >= ' ' and <= '~')
            ? text
            : throw new InvalidStudyException(
                $"The {format} patient id is not plain ASCII, and the format names no character set."
            );

    public static string? Decoded(string? text, string field) =>
        text is null || IsSound(text)
            ? text
            : throw new InvalidStudyException(
                $"The {field} has a control character, or is not valid in the file's character set."
            );

    public static bool IsSound(string text) => !text.Any(c => char.IsControl(c) || c == '\uFFFD');
}
