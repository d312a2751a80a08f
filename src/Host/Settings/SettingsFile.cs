using System.Text;
using System.Text.Json;

namespace TwaGateway.Host.Settings;

/// <summary>Finds and parses the settings file, and lays the environment's variables over it.</summary>
internal static class SettingsFile
{
    public const string VariablePrefix = "TWAGATEWAY_";

    private static string UsualFile => Path.Combine(AppContext.BaseDirectory, "twagateway.json");

    /// <summary>False when every setting has its default.</summary>
    public static bool HasSettings(string? file)
    {
        if (file is not null || File.Exists(UsualFile))
            return true;
        IEnumerable<string> variables = Environment.GetEnvironmentVariables().Keys.Cast<string>();
        return variables.Any(name => name.StartsWith(VariablePrefix, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>The full path of the named file, or else of <c>twagateway.json</c> beside the program if there is one.</summary>
    public static string? Locate(string? file)
    {
        if (file is not null)
            return UsageException.Unless(() => Path.GetFullPath(file), "The settings file cannot be read");
        return File.Exists(UsualFile) ? UsualFile : null;
    }

    /// <exception cref="UsageException">The file cannot be read, or is not JSON.</exception>
    public static IConfigurationRoot Read(string? file)
    {
        ConfigurationBuilder builder = new();
        try
        {
            if (file is not null)
                builder.AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes(SettingsText.Read(file, Console.Error))));
            return builder.AddEnvironmentVariables(VariablePrefix).Build();
        }
        catch (JsonException error)
        {
            // The parser counts lines from zero, and puts that count at the end of its message.
            string cause = error.Message.Split(" LineNumber:")[0];
            throw new UsageException($"{file} is not valid JSON, at line {error.LineNumber + 1}: {cause}");
        }
        catch (FormatException error)
        {
            throw new UsageException($"{file} is not valid JSON: {error.Message}");
        }
    }
}
