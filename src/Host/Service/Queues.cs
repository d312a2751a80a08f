using JasperFx.CodeGeneration;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using Wolverine;
using Wolverine.EntityFrameworkCore;
using Wolverine.ErrorHandling;
using Wolverine.Runtime;
using Wolverine.Runtime.Handlers;
using Wolverine.Sqlite;

namespace TwaGateway.Host.Service;

/// <summary>Carries out one kind of order. An order may come more than once, so doing it again must change nothing.</summary>
internal interface IStep<in TOrder>
{
    Task RunAsync(TOrder order, CancellationToken cancellation);
}

/// <summary>The durable queues: short and long studies apart, so that a strip never waits behind Holters, and one for each destination.</summary>
internal static class Queues
{
    private const string Short = "analyse-short", Long = "analyse-long";
    private const int LongSeconds = 3600, DeliveriesAtOnce = 4;

    public static string ForAnalysis(double durationSeconds) => durationSeconds < LongSeconds ? Short : Long;

    public static string ForDelivery(string destination) => $"deliver-{destination}";

    public static void Configure(WolverineOptions options, GatewaySettings settings, DataDirectory data)
    {
        options.PersistMessagesWithSqlite(SqliteDb.ConnectionString(data.Database));
        options.UseEntityFrameworkCoreTransactions();

        // One node: work resumes seconds after a kill, where the balanced mode waits a minute to be sure.
        options.Durability.Mode = DurabilityMode.Solo;
        options.Durability.ScheduledJobFirstExecution = TimeSpan.FromMilliseconds(200);
        options.Durability.ScheduledJobPollingTime = TimeSpan.FromSeconds(1);

        // The two handlers are written out below, so nothing is discovered, generated or compiled at start.
        options.Discovery.DisableConventionalDiscovery();
        options.CodeGeneration.TypeLoadMode = TypeLoadMode.Static;
        options.AddMessageHandler(new Handler<AnalyseStudy>());
        options.AddMessageHandler(new Handler<DeliverResult>());

        // The steps keep their own deadlines. What escapes them is the database failing, and that must never drop an order.
        options.DefaultExecutionTimeout = TimeSpan.FromDays(7);
        options.OnAnyException().ScheduleRetryIndefinitely(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(30));

        options.PublishWithMessageRoutingSource(new OrderRoute(queue => new($"local://{queue}")));
        options.Policies.UseDurableLocalQueues();
        options.LocalQueue(Short).UseDurableInbox().MaximumParallelMessages(settings.Analysis.Workers);
        options.LocalQueue(Long).UseDurableInbox().MaximumParallelMessages(Math.Max(settings.Analysis.Workers / 2, 1));
        foreach (string destination in Destinations.NamesIn(settings))
        {
            // Many HL7 receivers take one connection at a time.
            bool isHl7 = settings.Destinations.Any(entry => entry.Value.Kind == DestinationKind.Hl7v2 && entry.Key.Equals(destination, StringComparison.OrdinalIgnoreCase));
            options.LocalQueue(ForDelivery(destination)).UseDurableInbox().MaximumParallelMessages(isHl7 ? 1 : DeliveriesAtOnce);
        }
    }

    private sealed class Handler<TOrder> : MessageHandler<TOrder>
    {
        protected override async Task HandleAsync(TOrder message, MessageContext context, CancellationToken cancellation)
        {
            await using AsyncServiceScope scope = context.Runtime.Services.CreateAsyncScope();
            try
            {
                await scope.ServiceProvider.GetRequiredService<IStep<TOrder>>().RunAsync(message, cancellation);
            }
            catch (DbUpdateConcurrencyException)
            {
                // The ticket moved on while the step ran, and whoever moved it queued what comes next.
            }
        }
    }
}
