using System.ComponentModel.DataAnnotations;

namespace TwaGateway.Host.Settings;

internal enum DestinationKind
{
    Fhir,
    Folder,
}

/// <summary>Where results go. Which settings apply depends on the kind.</summary>
internal sealed class DestinationSettings
{
    public DestinationKind? Kind { get; set; }

    public string? Url { get; set; }

    [Path]
    public string? Directory { get; set; }

    [Range(1, 600)]
    public int TimeoutSeconds { get; set; } = 30;
}
