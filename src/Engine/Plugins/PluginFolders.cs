using System.Security.Cryptography;
using System.Text;

namespace TwaGateway.Engine.Plugins;

/// <summary>Plugins as files. A plugin is a folder that holds an assembly of the same name.</summary>
internal static class PluginFolders
{
    // Enough of a hash to tell the versions of a few plugins apart.
    private const int CopyNameLength = 16;

    public static string[] BuiltIn => In(BuiltIns.PluginDirectory);

    /// <summary>The hospital's own, if it has a directory for them.</summary>
    public static string[] Own(string? directory)
    {
        if (directory is null)
            return [];
        bool isBuiltIn = Path.GetRelativePath(BuiltIns.PluginDirectory, directory) == ".";
        return isBuiltIn ? [] : In(Path.GetFullPath(directory));
    }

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

    /// <summary>Throws unless the plugin is one of those pinned, or none is.</summary>
    public static void RequirePinned(string folder, List<string> pinned)
    {
        if (pinned.Count == 0)
            return;
        string hash = Hash(folder);
        if (!pinned.Contains(hash, StringComparer.OrdinalIgnoreCase))
            throw new InvalidDataException($"Its hash, {hash}, is not in Analysis:PinnedPlugins.");
    }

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
        {
            string target = Path.Combine(working, name);
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(Path.Combine(folder, name), target);
        }

        string parent = Directory.CreateDirectory(Path.Combine(copies, Hash(working)[..CopyNameLength])).FullName;
        string copy = Path.Combine(parent, Path.GetFileName(folder));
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
