using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;

namespace TwaGateway.Host.Settings;

/// <summary>The settings, the plugins and the risk rules, checked against each other.</summary>
internal sealed record Setup(
    GatewaySettings Settings,
    IConfiguration? Logging,
    PluginCatalog Plugins,
    AnalysisPlan Plan,
    IReadOnlyList<RiskRule> HospitalRules
);
