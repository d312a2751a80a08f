using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using TwaGateway.Host.Delivery;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Operations;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Diagnostics;

/// <summary>
/// The metrics and the traces. Their labels come from the settings and from our own words, never from a study or a peer.
/// The libraries' own instruments stay off, since a request's address or a query can hold a patient's id.
/// </summary>
internal sealed class Telemetry
{
    private const string Name = "TwaGateway";

    private static readonly ActivitySource Spans = new(Name);

    private readonly Histogram<double> durations;
    private readonly Counter<long> failures;
    private readonly IServiceScopeFactory scopes;
    private readonly Destinations destinations;
    private readonly TimeProvider time;

    public Telemetry(
        IMeterFactory meters,
        IServiceScopeFactory scopes,
        Destinations destinations,
        DataDirectory data,
        TimeProvider time
    )
    {
        (this.scopes, this.destinations, this.time) = (scopes, destinations, time);
        Meter meter = meters.Create(Name);
        durations = meter.CreateHistogram<double>(
            "twagateway.step.duration",
            "s",
            "The time that a step took.",
            advice: new() { HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300] }
        );
        failures = meter.CreateCounter<long>("twagateway.failures", description: "Steps that failed, by cause.");
        meter.CreateObservableGauge(
            "twagateway.queue.depth",
            () => Observe(backlog => backlog.Waiting),
            description: "What waits for a step."
        );
        meter.CreateObservableGauge(
            "twagateway.queue.age",
            () => Observe(backlog => backlog.AgeSeconds(time.GetUtcNow().UtcDateTime)),
            "s",
            "How long the oldest has waited."
        );
        meter.CreateObservableGauge(
            "twagateway.held",
            () => Observe(backlog => backlog.Held),
            description: "What needs a person."
        );
        meter.CreateObservableGauge(
            "twagateway.destination.up",
            () =>
                destinations.All.Select(line => new Measurement<int>(
                    line.IsDown ? 0 : 1,
                    Labels("deliver", line.Name)
                )),
            description: "Whether it last answered."
        );
        meter.CreateObservableGauge<long>(
            "twagateway.disk.free",
            () => data.FreeBytes is { } bytes ? [new(bytes)] : [],
            "By",
            "Free space in the data directory."
        );
    }

    public static void Configure(IServiceCollection services, TelemetrySettings settings)
    {
        IOpenTelemetryBuilder telemetry = services
            .AddSingleton<Telemetry>()
            .AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("twagateway", serviceVersion: Product.Version))
            .WithMetrics(metrics => metrics.AddMeter(Name).AddPrometheusExporter());
        if (settings.OtlpUrl?.TrimEnd('/') is not { } url)
            return;
        telemetry
            .WithMetrics(metrics => metrics.AddOtlpExporter(To($"{url}/v1/metrics")))
            .WithTracing(tracing => tracing.AddSource(Name).AddOtlpExporter(To($"{url}/v1/traces")));

        static Action<OtlpExporterOptions> To(string address) =>
            options => (options.Endpoint, options.Protocol) = (new(address), OtlpExportProtocol.HttpProtobuf);
    }

    /// <summary>Records a step that has ended. A study's id is its trace id, so its steps join up across nodes and restarts.</summary>
    /// <param name="via">The channel or the destination.</param>
    /// <param name="cause">Null if it succeeded.</param>
    public void Step(string step, string? via, string studyId, DateTimeOffset started, string? cause)
    {
        TagList labels = Labels(step, via);
        durations.Record((time.GetUtcNow() - started).TotalSeconds, labels);
        if (cause is not null)
            Failure(step, via, cause);
        if (!Spans.HasListeners())
            return;
        ActivityContext study = new(
            ActivityTraceId.CreateFromString(studyId),
            ActivitySpanId.CreateFromString(studyId.AsSpan(0, 16)),
            ActivityTraceFlags.Recorded,
            isRemote: true
        );
        using Activity? span = Spans.StartActivity(step, ActivityKind.Internal, study, labels, startTime: started);
        span?.SetStatus(cause is null ? ActivityStatusCode.Ok : ActivityStatusCode.Error, cause);
    }

    public void Failure(string step, string? via, string cause) =>
        failures.Add(1, [.. Labels(step, via), new("cause", cause)]);

    private static TagList Labels(string step, string? via) =>
        via is null ? new() { { "step", step } } : new() { { "step", step }, { "via", via } };

    private Measurement<double>[] Observe(Func<Backlog, double> value)
    {
        using IServiceScope scope = scopes.CreateScope();
        try
        {
            return
            [
                .. Backlog
                    .OfAsync(
                        scope.ServiceProvider.GetRequiredService<GatewayDb>(),
                        destinations.All.Select(line => line.Name)
                    )
                    .GetAwaiter()
                    .GetResult()
                    .Select(backlog => new Measurement<double>(
                        value(backlog),
                        Labels(backlog.Destination is null ? "analyse" : "deliver", backlog.Destination)
                    )),
            ];
        }
        catch (Exception error) when (StudyIntake.IsStorageFailure(error))
        {
            return [];
        }
    }
}
