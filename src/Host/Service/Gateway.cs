using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Api;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using Wolverine;

namespace TwaGateway.Host.Service;

/// <summary>The running service: its parts, and the order in which they start and stop.</summary>
internal sealed partial class Gateway : IAsyncDisposable
{
    private readonly WebApplication app;
    private readonly DataDirectory data;

    private Gateway(WebApplication app, DataDirectory data) => (this.app, this.data) = (app, data);

    public IServiceProvider Services => app.Services;

    public string Url => app.Urls.First();

    /// <param name="quiet">Log only warnings and errors, unless the settings say otherwise.</param>
    public static async Task<Gateway> StartAsync(Setup setup, bool quiet)
    {
        DataDirectory data = new(setup.Settings.DataDirectory, setup.Settings.Limits.FreeMegabytes);
        Gateway gateway = new(Build(setup, data, quiet), data);
        try
        {
            await using (SqliteDb db = SqliteDb.Open(data.Database))
            {
                // Only one gateway owns the directory, so a lock that is there was left by one that was killed.
                await db.Database.ExecuteSqlRawAsync("PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS __EFMigrationsLock;");
                await db.Database.MigrateAsync();
            }

            foreach (RefusedPlugin plugin in setup.Plugins.Refused)
                PluginRefused(gateway.app.Logger, plugin.Name, plugin.Reason);
            await gateway.app.StartAsync();
            return gateway;
        }
        catch (Exception error)
        {
            await gateway.DisposeAsync();
            if (error is IOException { InnerException: Microsoft.AspNetCore.Connections.AddressInUseException })
                throw new UsageException($"HTTP cannot listen: {error.Message}");
            throw;
        }
    }

    /// <summary>False if the service stopped because a part of it failed.</summary>
    public async Task<bool> WaitForShutdownAsync()
    {
        await app.WaitForShutdownAsync();
        return !Services.GetServices<IHostedService>().OfType<BackgroundService>().Any(part => part.ExecuteTask is { IsFaulted: true });
    }

    public async ValueTask DisposeAsync()
    {
        await app.DisposeAsync();
        data.Dispose();
    }

    private static WebApplication Build(Setup setup, DataDirectory data, bool quiet)
    {
        // An empty builder reads no appsettings.json and no ASPNETCORE_ variable, so nothing unchecked can open a port.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory, ApplicationName = "twagateway" });
        Web.Configure(builder, setup.Settings);
        Logs.Configure(builder.Logging, setup.Logging, quiet);
        builder.UseWolverine(options => Queues.Configure(options, setup.Settings, data));

        IServiceCollection services = builder.Services.AddSystemd().AddWindowsService();
        services.AddSingleton(setup).AddSingleton(setup.Settings).AddSingleton(data).AddSingleton(TimeProvider.System);
        services.AddDbContext<GatewayDb, SqliteDb>(options => SqliteDb.Configure(options, data.Database), optionsLifetime: ServiceLifetime.Singleton);
        services.AddScoped<WorkStore>().AddScoped<Filings>().AddScoped<IStep<AnalyseStudy>, AnalysisStep>().AddScoped<IStep<DeliverResult>, DeliveryStep>();
        services.AddSingleton<StudyIntake>().AddSingleton<WorkerPool>().AddSingleton<Destinations>().AddSingleton<Work>().AddSingleton<Routes>();
        services.AddSingleton<PatientDirectory>().AddSingleton<PatientFeed>().AddSingleton<MessageIntake>();

        // After the queue, so that they start after it and stop before it.
        services.AddSingleton<DicomListener>().AddHostedService(provider => provider.GetRequiredService<DicomListener>()).AddHostedService<MllpListener>().AddHostedService<InboxWatcher>();

        WebApplication app = builder.Build();
        Web.Map(app, setup.Settings);
        return app;
    }

    [LoggerMessage(LogLevel.Error, "The plugin {Plugin} was refused: {Reason}")]
    private static partial void PluginRefused(ILogger log, string plugin, string reason);
}
