using System.Security.Cryptography;
using System.Text;
using JasperFx.CodeGeneration;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Analysis;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using Wolverine;
using Wolverine.EntityFrameworkCore;
using Wolverine.ErrorHandling;
using Wolverine.Postgresql;
using Wolverine.Runtime;
using Wolverine.Runtime.Handlers;
using Wolverine.Sqlite;

namespace TwaGateway.Host.Composition;

/// <summary>Carries out one kind of order. An order may come more than once, so doing it again must change nothing.</summary>
internal interface IStep<in TOrder>
{
    Task RunAsync(TOrder order, CancellationToken cancellation);
}

/// <summary>The durable queues: short and long studies apart, so that a strip never waits behind Holters, and one for each destination.</summary>
internal static class Queues
{
    private const string Short = "analyse-short",
        Long = "analyse-long";
    private const int LongSeconds = 3600,
        DeliveriesAtOnce = 4;

    public static string ForAnalysis(double durationSeconds) => durationSeconds < LongSeconds ? Short : Long;

    public static string ForDelivery(string destination) => $"deliver-{destination}";

    public static void Configure(WolverineOptions options, GatewaySettings settings)
    {
        // How many orders of each queue one node carries out at once. Many HL7 receivers take one connection at a time.
        Dictionary<string, int> queues = settings
            .DestinationNames()
            .ToDictionary(ForDelivery, name =>
                settings.Destinations.Any(entry =>
                    entry.Value.Kind == DestinationKind.Hl7v2
                    && entry.Key.Equals(name, StringComparison.OrdinalIgnoreCase)
                )
                    ? 1
                    : DeliveriesAtOnce
            );
        (queues[Short], queues[Long]) = (settings.Analysis.Workers, Math.Max(settings.Analysis.Workers / 2, 1));
        Func<string, Uri> address = settings.PostgreSql is { } connection
            ? Share(options, connection, queues)
            : Embed(options, settings.DataDirectory, queues);

        // An order for a destination that has left the settings has no queue. Any will do, since it is only held.
        options.PublishWithMessageRoutingSource(
            new OrderRoute(queue => address(queues.ContainsKey(queue) ? queue : Short))
        );
        options.UseEntityFrameworkCoreTransactions();
        options.Policies.UseDurableLocalQueues();
        options.Durability.ScheduledJobFirstExecution = TimeSpan.FromMilliseconds(200);
        options.Durability.ScheduledJobPollingTime = TimeSpan.FromSeconds(1);

        // The two handlers are written out below, so nothing is discovered, generated or compiled at start.
        options.Discovery.DisableConventionalDiscovery();
        options.CodeGeneration.TypeLoadMode = TypeLoadMode.Static;
        options.AddMessageHandler(new Handler<AnalyseStudy>());
        options.AddMessageHandler(new Handler<DeliverResult>());

        // The steps keep their own deadlines, and nothing that escapes them may drop an order.
        options.DefaultExecutionTimeout = TimeSpan.FromDays(7);
        options
            .OnAnyException()
            .ScheduleRetryIndefinitely(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(30));
    }

    private static Func<string, Uri> Embed(
        WolverineOptions options,
        string dataDirectory,
        Dictionary<string, int> queues
    )
    {
        options.PersistMessagesWithSqlite(SqliteDb.ConnectionString(DataDirectory.DatabaseIn(dataDirectory)));

        // Work resumes seconds after a kill, where the balanced mode waits a minute to be sure.
        options.Durability.Mode = DurabilityMode.Solo;
        foreach ((string queue, int atOnce) in queues)
            options.LocalQueue(queue).UseDurableInbox().MaximumParallelMessages(atOnce);
        return queue => new($"local://{queue}");
    }

    // Local queues would not share the load, so these are tables that every node polls.
    private static Func<string, Uri> Share(WolverineOptions options, string connection, Dictionary<string, int> queues)
    {
        options.UsePostgresqlPersistenceAndTransport(connection, "queue", "queue").AutoProvision();
        options.Durability.StaleNodeTimeout = TimeSpan.FromSeconds(10);
        options.Durability.HealthCheckPollingTime =
            options.Durability.NodeReassignmentPollingTime =
            options.Durability.CheckAssignmentPeriod =
                TimeSpan.FromSeconds(2);
        options.Durability.FirstHealthCheckExecution = options.Durability.FirstNodeReassignmentExecution =
            TimeSpan.FromSeconds(1);
        foreach ((string queue, int atOnce) in queues)
        {
            // A node stops taking orders while it has several rounds of them in hand, so that it leaves the rest to the others.
            options
                .ListenToPostgresqlQueue(TableName(queue))
                .MaximumMessagesToReceive(4 * atOnce)
                .PollingInterval(TimeSpan.FromMilliseconds(200))
                .MaximumParallelMessages(atOnce)
                .UseDurableInbox(new(16 * atOnce, 8 * atOnce));
        }

        return queue => new($"postgresql://{TableName(queue)}");
    }

    // PostgreSQL cuts a name at 63 bytes, and the queue adds to ours at both ends.
    private static string TableName(string queue) =>
        queue.Length <= 20
            ? queue.Replace('-', '_')
            : $"q{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(queue)))[..19]}";

    private sealed class Handler<TOrder> : MessageHandler<TOrder>
    {
        protected override async Task HandleAsync(
            TOrder message,
            MessageContext context,
            CancellationToken cancellation
        )
        {
            // While the database is away the queue could not write down a retry either, so the order waits here.
            for (int failures = 0; !await TryAsync(message, context.Runtime, failures == 0, cancellation); )
                await Task.Delay(Backoff.After(Math.Min(failures++, 3)), cancellation);
        }

        private static async Task<bool> TryAsync(
            TOrder order,
            IWolverineRuntime runtime,
            bool isFirst,
            CancellationToken cancellation
        )
        {
            try
            {
                await using AsyncServiceScope scope = runtime.Services.CreateAsyncScope();
                await scope.ServiceProvider.GetRequiredService<IStep<TOrder>>().RunAsync(order, cancellation);
                return true;
            }
            catch (DbUpdateConcurrencyException)
            {
                // The ticket moved on while the step ran, and whoever moved it queued what comes next.
                return true;
            }
            catch (Exception error) when (StudyIntake.IsStorageFailure(error))
            {
                if (isFirst)
                    Logs.StepWaits(
                        runtime.LoggerFactory.CreateLogger(typeof(Queues)),
                        error.GetBaseException().Message
                    );
                return false;
            }
        }
    }
}
