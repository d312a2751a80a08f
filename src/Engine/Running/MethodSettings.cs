using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;

namespace TwaGateway.Engine.Running;

/// <summary>A hospital's values for the settings that methods declare. Names match whatever their case, as in all configuration.</summary>
internal static class MethodSettings
{
    /// <summary>Every setting of a method, with its default where no value is given.</summary>
    public static Dictionary<string, double> Resolve(
        MethodDescription method,
        IReadOnlyDictionary<string, Dictionary<string, double>> given
    )
    {
        Dictionary<string, double> own = new(
            given.FirstOrDefault(entry => Same(entry.Key, method.Id)).Value ?? [],
            StringComparer.OrdinalIgnoreCase
        );
        return method.Settings.ToDictionary(
            setting => setting.Name,
            setting => own.GetValueOrDefault(setting.Name, setting.Default)
        );
    }

    public static IEnumerable<string> Errors(
        string key,
        Dictionary<string, Dictionary<string, double>> given,
        PluginCatalog plugins
    )
    {
        foreach ((string id, Dictionary<string, double> values) in given)
        {
            if (plugins.Find(id)?.Description is not { } method)
            {
                yield return $"{key}:{id}: there is no such method.";
                continue;
            }

            foreach ((string name, double value) in values)
            {
                if (method.Settings.FirstOrDefault(setting => Same(setting.Name, name)) is not { } setting)
                    yield return $"{key}:{id}:{name}: there is no such setting. Here there are: {string.Join(", ", method.Settings.Select(known => known.Name))}.";
                else if (!Allows(setting, value))
                    yield return $"{key}:{id}:{name}: {value} is not {Range(setting)}.";
            }
        }
    }

    public static bool Allows(Setting setting, double value) =>
        value >= setting.Minimum && value <= setting.Maximum && (setting.Step <= 0 || value % setting.Step == 0);

    private static string Range(Setting setting)
    {
        string range = $"from {setting.Minimum} to {setting.Maximum}";
        return setting.Step switch
        {
            > 1 => $"a multiple of {setting.Step} {range}",
            1 => $"a whole number {range}",
            _ => range,
        };
    }

    private static bool Same(string one, string other) => one.Equals(other, StringComparison.OrdinalIgnoreCase);
}
