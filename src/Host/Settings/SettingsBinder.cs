using System.Collections;
using System.ComponentModel.DataAnnotations;
using System.Globalization;
using System.Reflection;

namespace TwaGateway.Host.Settings;

/// <summary>
/// Fills the settings from the configuration. The framework's binder stops at the first error and passes over a value
/// where a section belongs; this one lists every error by its key.
/// </summary>
internal sealed class SettingsBinder(List<string> errors)
{
    /// <summary>Makes each path among the settings absolute.</summary>
    public static void ResolvePaths(object settings, string folder)
    {
        IEnumerable<object?> children = settings switch
        {
            IDictionary map => map.Values.Cast<object>(),
            IList list => list.Cast<object>(),
            _ when settings.GetType().Namespace == typeof(GatewaySettings).Namespace => settings
                .GetType()
                .GetProperties()
                .Select(Resolve),
            _ => [],
        };
        foreach (object child in children.OfType<object>())
            ResolvePaths(child, folder);

        object? Resolve(PropertyInfo property)
        {
            if (property.IsDefined(typeof(PathAttribute)) && property.GetValue(settings) is string path)
                property.SetValue(settings, Path.GetFullPath(path, folder));
            return property.GetValue(settings);
        }
    }

    public void Fill(object target, IEnumerable<IConfigurationSection> sections)
    {
        foreach (IConfigurationSection section in sections)
        {
            Type[] arguments = target.GetType().GenericTypeArguments;
            if (target is IDictionary map)
            {
                if (Read(arguments[1], null, section) is { } value)
                    map[section.Key] = value;
            }
            else if (target is IList list)
            {
                if (Read(arguments[0], null, section) is { } value)
                    list.Add(value);
            }
            else
            {
                FillProperty(target, section);
            }
        }
    }

    /// <summary>Null if the text is no value of the type.</summary>
    private static object? Convert(Type type, string text)
    {
        if (type == typeof(string))
            return text.Contains('\0', StringComparison.Ordinal) ? null : text;
        if (type == typeof(int))
            return int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int whole) ? whole : null;
        if (type == typeof(bool))
            return bool.TryParse(text, out bool truth) ? truth : null;
        if (type == typeof(double))
        {
            bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
            return isNumber && double.IsFinite(number) ? number : null;
        }

        // Enum.Parse alone would also take a number.
        bool isName = Enum.GetNames(type).Contains(text, StringComparer.OrdinalIgnoreCase);
        return isName ? Enum.Parse(type, text, ignoreCase: true) : null;
    }

    private static string Expected(Type type) =>
        Type.GetTypeCode(type) switch
        {
            _ when type.IsEnum => $"one of {string.Join(", ", Enum.GetNames(type))}",
            TypeCode.Int32 => "a whole number",
            TypeCode.Double => "a number",
            TypeCode.Boolean => "true or false",
            _ => "text",
        };

    private void FillProperty(object target, IConfigurationSection section)
    {
        PropertyInfo[] properties = target.GetType().GetProperties();
        if (
            Array.Find(properties, known => known.Name.Equals(section.Key, StringComparison.OrdinalIgnoreCase))
            is not { } property
        )
        {
            errors.Add(
                $"{section.Path}: there is no such setting. Here there are: {string.Join(", ", properties.Select(known => known.Name))}."
            );
            return;
        }

        if (Read(property.PropertyType, property.GetValue(target), section) is not { } value || !property.CanWrite)
            return;
        if (property.GetCustomAttribute<RangeAttribute>() is { } range && !range.IsValid(value))
            errors.Add($"{section.Path}: {value} is not from {range.Minimum} to {range.Maximum}.");
        else
            property.SetValue(target, value);
    }

    // Null when the value is wrong or empty; an empty one leaves the default.
    private object? Read(Type type, object? existing, IConfigurationSection section)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        string? text = section.Value?.Trim() is { Length: > 0 } given ? given : null;
        if (type.IsClass && type != typeof(string))
        {
            existing ??= Activator.CreateInstance(type)!;
            if (text is not null)
                errors.Add(
                    $"{section.Path}: expected {(existing is IList ? "a list" : "a section")}, not a single value."
                );
            Fill(existing, section.GetChildren());
            return existing;
        }

        object? value = text is null ? null : Convert(type, text);
        if (text is not null && value is null)
            errors.Add($"{section.Path}: expected {Expected(type)}, not '{text}'.");
        else if (section.GetChildren().Any())
            errors.Add($"{section.Path}: expected {Expected(type)}, not a section.");
        return value;
    }
}
