using TwaGateway.Interop;

namespace TwaGateway.Host.Settings;

/// <summary>Which of a file's channels are measured, and as which leads. <see cref="ChannelMap"/> has the rules.</summary>
internal sealed class ChannelSettings
{
    public List<string> Only { get; } = [];

    public List<string> Except { get; } = [];

    /// <summary>By a channel's label, the lead that it holds.</summary>
    public Dictionary<string, string> Leads { get; } = [];

    /// <summary>The limits with these channels in place of their own; unchanged if nothing is set here.</summary>
    public ReadLimits Over(ReadLimits limits)
    {
        if (Only.Count + Except.Count + Leads.Count == 0)
            return limits;
        return limits with
        {
            Channels = new()
            {
                Only = Only,
                Except = Except,
                Leads = Leads,
            },
        };
    }
}
