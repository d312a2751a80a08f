using System.ComponentModel.DataAnnotations;

namespace TwaGateway.Host.Settings;

/// <summary>What is done with the studies that meet some conditions. A list that is not given stands for all.</summary>
internal sealed class RouteSettings
{
    public string? Name { get; set; }

    public RouteConditions When { get; } = new();

    /// <summary>If anything is set here, it stands in place of the general <c>Channels</c>.</summary>
    public ChannelSettings Channels { get; } = new();

    public List<string>? Methods { get; set; }

    /// <summary>Methods that run, and whose results are kept and shown but go to no destination.</summary>
    public List<string> Shadow { get; } = [];

    /// <summary>Over the general ones in <see cref="GatewaySettings.Methods"/>.</summary>
    public Dictionary<string, Dictionary<string, double>> Settings { get; } = [];

    /// <summary>By a risk rule's id, whether it is on.</summary>
    public Dictionary<string, bool> Rules { get; } = [];

    public List<string>? Destinations { get; set; }

    /// <summary>Whether a recording that is too short for every method goes to the chart all the same.</summary>
    public bool SendTooShort { get; set; }
}

/// <summary>All that are given must hold.</summary>
internal sealed class RouteConditions
{
    public Channel? Channel { get; set; }

    public string? CallingAe { get; set; }

    public string? CalledAe { get; set; }

    [Range(0.0, 1e8)]
    public double? MinSeconds { get; set; }

    [Range(0.0, 1e8)]
    public double? MaxSeconds { get; set; }

    /// <summary>Leads that the recording must have.</summary>
    public List<string> Leads { get; } = [];
}
