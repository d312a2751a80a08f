using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace TwaGateway.Host.Diagnostics;

/// <summary>
/// The metrics and the traces. Their labels come from the settings and from our own words, never from a study or a peer.
/// The libraries' own instruments stay off, since a request's address or a query can hold a patient's id.
/// </summary>
internal sealed class Telemetry
{
    public const string Name = "TwaGateway";

    private static readonly ActivitySource Spans = new(Name);

    private readonly Histogram<double> durations;
    private readonly Counter<long> failures;
    private readonly TimeProvider time;

    public Telemetry(IMeterFactory meters, TimeProvider time)
    {
        this.time = time;
        Meter meter = meters.Create(Name);
        durations = meter.CreateHistogram<double>(
            "twagateway.step.duration",
            "s",
            "The time that a step took.",
            advice: new() { HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300] }
        );
        failures = meter.CreateCounter<long>("twagateway.failures", description: "Steps that failed, by cause.");
    }

    /// <summary>Serves the metrics to Prometheus, and sends them with the traces to a collector if there is one.</summary>
    public static void Export(IServiceCollection services, string? collectorUrl)
    {
        IOpenTelemetryBuilder telemetry = services.AddOpenTelemetry();
        telemetry.ConfigureResource(resource => resource.AddService("twagateway", serviceVersion: Product.Version));
        telemetry.WithMetrics(metrics => metrics.AddMeter(Name).AddPrometheusExporter());
        if (collectorUrl?.TrimEnd('/') is not { } url)
            return;

        telemetry.WithMetrics(metrics => metrics.AddOtlpExporter(To($"{url}/v1/metrics")));
        telemetry.WithTracing(tracing => tracing.AddSource(Name).AddOtlpExporter(To($"{url}/v1/traces")));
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

    public static TagList Labels(string step, string? via)
    {
        TagList labels = new() { { "step", step } };
        if (via is not null)
            labels.Add("via", via);
        return labels;
    }

    private static Action<OtlpExporterOptions> To(string address) =>
        options =>
        {
            options.Endpoint = new(address);
            options.Protocol = OtlpExportProtocol.HttpProtobuf;
        };
}
