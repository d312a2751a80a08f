namespace TwaGateway.Host.Settings;

/// <summary>The command or the settings are wrong, and the message says how.</summary>
internal sealed class UsageException(string message) : Exception(message)
{
    /// <summary>Does something to a path that the user chose, so that its failure is theirs to mend.</summary>
    public static T Unless<T>(Func<T> action, string complaint)
    {
        try
        {
            return action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"{complaint}: {error.Message}");
        }
    }
}
