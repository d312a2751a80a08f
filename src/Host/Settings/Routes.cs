using TwaGateway.Contracts;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Settings;

/// <summary>Chooses what is done with a study. The first route that fits takes it; if none does, it goes through every method to every destination.</summary>
internal sealed class Routes(Setup setup)
{
    private static readonly RouteSettings Default = new();

    public string? Choose(Origin origin, Recording recording) =>
        setup
            .Settings.Routes.Find(route =>
                route.When is var when
                && (when.Channel ?? origin.Channel) == origin.Channel
                && (when.CallingAe is null || origin.Channel == Channel.Dicom && when.CallingAe == origin.Sender)
                && (when.CalledAe is null || when.CalledAe == origin.CalledAe)
                && !(recording.DurationSeconds < when.MinSeconds)
                && !(recording.DurationSeconds > when.MaxSeconds)
                && when.Leads.All(lead => recording.LeadNames.Contains(lead, StringComparer.OrdinalIgnoreCase))
            )
            ?.Name;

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
}
