using System.Diagnostics;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>The real executable.</summary>
internal static class Executable
{
    /// <summary>Names the folder of a published build to use, which starts several times sooner than the one that was just built.</summary>
    public const string Variable = "PUBLISHED_GATEWAY";

    public static string Path { get; } =
        System.IO.Path.Combine(
            System.IO.Path.GetFullPath(Environment.GetEnvironmentVariable(Variable) ?? Output("src/Host")),
            OperatingSystem.IsWindows() ? "twagateway.exe" : "twagateway"
        );

    public static string Output(string project) =>
        System.IO.Path.Combine(Needs.Repository, project, "bin", Needs.Metadata("Configuration"), "net10.0");

    public static ToolResult Run(params object[] arguments) => Tool.Run(StartInfo(arguments));

    public static ProcessStartInfo StartInfo(params object[] arguments) => Tool.StartInfo(Path, arguments);

    /// <summary>Lays a fixture plugin in a plugin directory, as a vendor would.</summary>
    public static string InstallPlugin(string name, string directory)
    {
        var folder = Directory.CreateDirectory(System.IO.Path.Combine(directory, name));
        foreach (string file in Directory.GetFiles(Output($"tests/Fixtures/{name}")))
            File.Copy(file, System.IO.Path.Combine(folder.FullName, System.IO.Path.GetFileName(file)), overwrite: true);
        return directory;
    }
}
