namespace TwaGateway.Interop;

/// <summary>
/// Overrides which of a file's channels are measured, and as which leads. A channel is named by its label or by its
/// standard name, in any case. One that is not a voltage, or that the file marks as unfit, is never measured.
/// </summary>
public sealed record ChannelMap
{
    /// <summary>If there are any, these channels and those in <see cref="Leads"/> are the ECG, and no other is.</summary>
    public IReadOnlyList<string> Only { get; init; } = [];

    /// <summary>Channels that are never measured.</summary>
    public IReadOnlyList<string> Except { get; init; } = [];

    /// <summary>Channels that are ECG whatever their labels say, each with the name of the lead that it holds.</summary>
    public IReadOnlyDictionary<string, string> Leads { get; init; } = new Dictionary<string, string>();
}

/// <summary>A channel of a file that is not measured.</summary>
/// <param name="Label">As the file gives it, or "channel 3" if it gives none.</param>
/// <param name="Reason">A phrase, such as "marked TEST DATA".</param>
public sealed record LeftOutChannel(string Label, string Reason);
