using TwaGateway.Host.Settings;
using TwaGateway.Interop.Fhir;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>A FHIR R4 server.</summary>
internal sealed class FhirDestination : Destination, IDisposable
{
    private readonly HttpClient http;
    private readonly FhirFiler filer;

    public FhirDestination(DestinationSettings settings, TimeProvider time)
    {
        // A redirect would turn a POST into a GET, or take a patient's data to another server.
        http = new(new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(5) })
        {
            BaseAddress = new(settings.Url!.TrimEnd('/') + "/"),
            Timeout = TimeSpan.FromSeconds(settings.TimeoutSeconds),
            MaxResponseContentBufferSize = 64 << 20,
        };
        filer = new(http, time);
    }

    public override async Task<DeliveryAnswer> SendAsync(Filing filing, CancellationToken cancellation)
    {
        try
        {
            await filer.FileAsync(filing, cancellation);
            return DeliveryAnswer.Delivered;
        }
        catch (FhirException error)
        {
            DeliveryOutcome outcome = error.Failure switch
            {
                FhirFailure.NoChart => DeliveryOutcome.NoChart,
                FhirFailure.Refused => DeliveryOutcome.Refused,
                _ => DeliveryOutcome.Unavailable,
            };
            return new(outcome, error.Message) { TheirText = error.ServerText, RetryAfter = error.RetryAfter };
        }
    }

    public void Dispose() => http.Dispose();
}
