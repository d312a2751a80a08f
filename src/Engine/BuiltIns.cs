namespace TwaGateway.Engine;

/// <summary>Where the methods and the risk rules that come with the engine are.</summary>
internal static class BuiltIns
{
    private static readonly string Root = FindRoot();

    public static string PluginDirectory { get; } = Path.Combine(Root, "plugins");

    public static string RiskRules { get; } = Path.Combine(Root, "config", "risk-rules.json");

    // The gateway has them beside itself. Another program gets them in a folder of their own, apart from its files.
    private static string FindRoot()
    {
        string packaged = Path.Combine(AppContext.BaseDirectory, "TwaGateway.Engine");
        return Directory.Exists(packaged) ? packaged : AppContext.BaseDirectory;
    }
}
