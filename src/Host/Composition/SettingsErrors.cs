using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using TwaGateway.Host.Security;

namespace TwaGateway.Host.Composition;

/// <summary>Collects what is wrong with the settings, by key.</summary>
internal sealed class SettingsErrors(List<string> errors)
{
    /// <summary>Null unless the text is an http or https address with no query, fragment or user.</summary>
    public static Uri? WebAddress(string? text)
    {
        bool isPlain =
            Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
            && uri is { Scheme: "http" or "https", Query: "", Fragment: "", UserInfo: "" };
        return isPlain ? uri : null;
    }

    /// <summary>Whether the text can name a system of identifiers or codes.</summary>
    public static bool IsSystem([NotNullWhen(true)] string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && !uri.IsFile && !text.Any(char.IsWhiteSpace);

    /// <summary>Whether the text is an https address, or an http one on this machine.</summary>
    public static bool IsPrivateAddress(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && Tls.IsPrivate(uri);

    /// <summary>One error for a key is enough: a value that could not be read is not also missing.</summary>
    public void Require(bool holds, string key, string complaint)
    {
        if (!holds && !errors.Any(known => known.StartsWith(key + ": ", StringComparison.OrdinalIgnoreCase)))
            errors.Add($"{key}: {complaint}.");
    }

    /// <summary>Tries to load the file that a setting names.</summary>
    public void RequireLoads(string key, Action load)
    {
        try
        {
            load();
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            Require(false, key, error.Message.TrimEnd('.'));
        }
    }

    public void AddRange(IEnumerable<string> more) => errors.AddRange(more);
}
