using TwaGateway.Contracts;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;

namespace TwaGateway.Host.Settings;

/// <summary>Chooses what is done with a study. The first route that fits takes it; if none does, it goes through every method to every destination.</summary>
internal sealed class Routes(Setup setup)
{
    private static readonly RouteSettings Default = new();

    public string? Choose(Source source, Recording recording) =>
        setup.Settings.Routes.Find(route => Fits(route.When, source) && Fits(route.When, recording))?.Name;

    /// <summary>Null for a route that is no longer in the settings.</summary>
    public RouteSettings? Find(string? name) =>
        name is null ? Default : setup.Settings.Routes.Find(route => route.Name == name);

    public AnalysisPlan PlanFor(RouteSettings route, IReadOnlyList<RiskRule> rules)
    {
        Dictionary<string, Dictionary<string, double>> settings = new(StringComparer.OrdinalIgnoreCase);
        foreach ((string method, Dictionary<string, double> values) in setup.Plan.Settings.Concat(route.Settings))
        {
            settings.TryAdd(method, new(StringComparer.OrdinalIgnoreCase));
            foreach ((string name, double value) in values)
                settings[method][name] = value;
        }

        Dictionary<string, bool> switches = new(route.Rules, StringComparer.OrdinalIgnoreCase);
        return setup.Plan with
        {
            Methods = route.Methods,
            Shadow = route.Shadow,
            Settings = settings,
            Rules =
            [
                .. rules.Select(rule => rule with { Enabled = switches.GetValueOrDefault(rule.Id, rule.Enabled) }),
            ],
        };
    }

    private static bool Fits(RouteConditions when, Source source)
    {
        bool channelFits = when.Channel is null || when.Channel == source.Channel;
        bool callerFits =
            when.CallingAe is null || (source.Channel == Channel.Dicom && when.CallingAe == source.Sender);
        bool calledFits = when.CalledAe is null || when.CalledAe == source.CalledAe;
        return channelFits && callerFits && calledFits;
    }

    private static bool Fits(RouteConditions when, Recording recording)
    {
        bool isTooShort = recording.DurationSeconds < when.MinSeconds;
        bool isTooLong = recording.DurationSeconds > when.MaxSeconds;
        bool hasLeads = when.Leads.All(lead => recording.LeadNames.Contains(lead, StringComparer.OrdinalIgnoreCase));
        return !isTooShort && !isTooLong && hasLeads;
    }
}
