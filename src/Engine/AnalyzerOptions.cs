using TwaGateway.Interop;

namespace TwaGateway.Engine;

/// <summary>What an <see cref="Analyzer"/> does otherwise than by default.</summary>
public sealed record AnalyzerOptions
{
    /// <summary>The ids of the methods to run, such as <c>mma</c>; null for all.</summary>
    public IReadOnlyList<string>? Methods { get; init; }

    /// <summary>By method id, and then by the name of the method's setting.</summary>
    public Dictionary<string, Dictionary<string, double>> MethodSettings { get; init; } = [];

    /// <summary>A folder of further plugins. They run in this process, with its rights.</summary>
    public string? PluginDirectory { get; init; }

    /// <summary>A file of further risk rules. One with the id of a built-in rule replaces that.</summary>
    public string? RiskRulesFile { get; init; }

    /// <summary>The id of the zone in which a recording's time is read if it has none of its own.</summary>
    public string? TimeZone { get; init; }

    /// <summary>How much a file may ask of the reader, and which of its channels are measured.</summary>
    public ReadLimits Limits { get; init; } = new();
}
