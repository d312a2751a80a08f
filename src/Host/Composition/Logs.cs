namespace TwaGateway.Host.Composition;

internal static partial class Logs
{
    /// <summary>One line an event. The libraries speak only of trouble, since their routine messages can hold a request's address or a query.</summary>
    public static void Configure(ILoggingBuilder logging, IConfiguration? settings, bool quiet)
    {
        logging.AddSimpleConsole(options =>
            (options.SingleLine, options.UseUtcTimestamp, options.TimestampFormat) = (
                true,
                true,
                "yyyy-MM-dd'T'HH:mm:ss'Z' "
            )
        );
        logging.SetMinimumLevel(LogLevel.Warning);
        logging.AddFilter("TwaGateway", quiet ? LogLevel.Warning : LogLevel.Information);
        logging.AddFilter("Microsoft.Hosting.Lifetime", quiet ? LogLevel.Warning : LogLevel.Information);

        // It warns that it discovered no handlers, which is as intended.
        logging.AddFilter("Wolverine.Configuration.HandlerDiscovery", LogLevel.Error);

        // A key that is not itself encrypted is what they warn of. The data directory is private.
        logging.AddFilter("Microsoft.AspNetCore.DataProtection", LogLevel.Error);

        // Each failure of the database is told once by the step that met it, and without its statement.
        logging.AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Critical);

        // A failure to start is told once, without a stack trace, by the command.
        logging.AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);
        if (settings is not null)
            logging.AddConfiguration(settings);
    }

    [LoggerMessage(LogLevel.Error, "A step waits for the disk or the database: {Cause}")]
    public static partial void StepWaits(ILogger log, string cause);
}
