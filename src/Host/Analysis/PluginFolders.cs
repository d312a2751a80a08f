using System.Security.Cryptography;
using System.Text;

namespace TwaGateway.Host.Analysis;

/// <summary>Plugins as files. A plugin is a folder that holds an assembly of the same name.</summary>
internal static class PluginFolders
{
    private static readonly string BuiltInDirectory = Path.Combine(AppContext.BaseDirectory, "plugins");

    public static string[] BuiltIn => In(BuiltInDirectory);

    /// <summary>The hospital's own, if it has a directory for them.</summary>
    public static string[] Own(string? directory) =>
        directory is null || Path.GetRelativePath(BuiltInDirectory, directory) == "." ? [] : In(directory);

    /// <summary>The SHA-256 of every file's name and content.</summary>
    public static string Hash(string folder)
    {
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (string name in Files(folder))
        {
            using FileStream file = File.OpenRead(Path.Combine(folder, name));
            hash.AppendData(Encoding.UTF8.GetBytes($"{Convert.ToHexStringLower(SHA256.HashData(file))} {name}\n"));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    /// <summary>Why a plugin may not run where the settings pin some; null if it may.</summary>
    public static string? Unpinned(string folder, List<string> pinned) =>
        pinned.Count > 0 && Hash(folder) is var hash && !pinned.Contains(hash, StringComparer.OrdinalIgnoreCase)
            ? $"Its hash, {hash}, is not in Analysis:PinnedPlugins."
            : null;

    /// <summary>Changes whenever a file does, and costs no reading.</summary>
    public static string Stamp(string folder) =>
        string.Join(
            '\n',
            Files(folder)
                .Select(name => new FileInfo(Path.Combine(folder, name)))
                .Select(file => $"{file.FullName} {file.Length} {file.LastWriteTimeUtc.Ticks}")
                .Prepend(folder)
        );

    /// <summary>Copies a plugin to a place that its content names, and returns the copy.</summary>
    public static string Copy(string folder, string copies)
    {
        string working = Directory.CreateDirectory(Path.Combine(copies, Guid.NewGuid().ToString("N"))).FullName;
        foreach (string name in Files(folder))
            File.Copy(
                Path.Combine(folder, name),
                Path.Combine(
                    Directory.CreateDirectory(Path.Combine(working, Path.GetDirectoryName(name)!)).FullName,
                    Path.GetFileName(name)
                )
            );
        string copy = Path.Combine(
            Directory.CreateDirectory(Path.Combine(copies, Hash(working)[..16])).FullName,
            Path.GetFileName(folder)
        );
        if (Directory.Exists(copy))
            Directory.Delete(working, recursive: true);
        else
            Directory.Move(working, copy);
        return copy;
    }

    // A name with a leading dot is a copy that is still being made.
    private static string[] In(string directory) =>
        Directory.Exists(directory)
            ?
            [
                .. Directory
                    .GetDirectories(directory)
                    .Where(folder => !Path.GetFileName(folder).StartsWith('.'))
                    .Order(StringComparer.Ordinal),
            ]
            : [];

    private static IEnumerable<string> Files(string folder) =>
        Directory
            .EnumerateFiles(folder, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(folder, path).Replace(Path.DirectorySeparatorChar, '/'))
            .Order(StringComparer.Ordinal);
}
