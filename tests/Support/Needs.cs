using System.Reflection;

namespace TwaGateway.Tests.Support;

/// <summary>What a test needs from outside the repository. If it is missing the test skips; in CI it fails.</summary>
internal static class Needs
{
    public static string Repository { get; } = Metadata("RepositoryRoot");

    public static string Metadata(string key) =>
        typeof(Needs).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(item => item.Key == key).Value;

    /// <summary>A file or folder of the public data beside the repository.</summary>
    public static string Data(string path)
    {
        // Not everyone has that folder, so even CI skips without it.
        string data = Path.Combine(Repository, "..", "shared", "data");
        Assert.SkipUnless(Directory.Exists(data), "It needs the public data in ../shared/data.");
        return Existing(Path.Combine(data, path), $"../shared/data/{path}");
    }

    public static string Program(string name, params string[] alsoIn) =>
        Existing(
            Environment
                .GetEnvironmentVariable("PATH")
                .Split(Path.PathSeparator)
                .Concat(alsoIn)
                .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
                .FirstOrDefault(File.Exists),
            $"the program {name}"
        );

    public static string Existing(string path, string what)
    {
        if (Path.Exists(path))
            return Path.GetFullPath(path);
        Assert.SkipWhen(string.IsNullOrEmpty(Environment.GetEnvironmentVariable("CI")), $"It needs {what}.");
        throw new FileNotFoundException($"CI must have {what}.");
    }
}
