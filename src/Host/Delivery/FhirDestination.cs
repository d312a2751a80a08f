using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Fhir;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>A FHIR R4 server.</summary>
internal sealed class FhirDestination : Destination, IDisposable
{
    private readonly HttpClient http;
    private readonly FhirFiler filer;

    public FhirDestination(DestinationSettings settings, TimeProvider time)
        : base(settings)
    {
        Uri address = new(settings.Url!.TrimEnd('/') + "/");
        FhirOptions options = new()
        {
            Resources = settings.Resources ?? new FhirOptions().Resources,
            Conditional = settings.Conditional ?? true,
            TransactionEntries = settings.TransactionEntries ?? 0,
        };

        // A redirect would turn a POST into a GET, or take a patient's data to another server.
        SocketsHttpHandler sockets = new()
        {
            AllowAutoRedirect = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            SslOptions = Security.Tls.ForClient(settings.Tls),
        };
        string scope = string.Join(
            ' ',
            options.Resources.Select(kind => $"system/{kind}.read system/{kind}.write").Prepend("system/Patient.read")
        );
        http = new(
            settings.SignIn is null
                ? sockets
                : new SignInHandler(settings.SignIn, address, scope, time) { InnerHandler = sockets }
        )
        {
            BaseAddress = address,
            Timeout = TimeSpan.FromSeconds(settings.TimeoutSeconds),
            MaxResponseContentBufferSize = 64 << 20,
        };
        filer = new(http, options, time);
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
            return new(outcome, error.Message) { Detail = error.ServerText, RetryAfter = error.RetryAfter };
        }
    }

    public void Dispose()
    {
        filer.Dispose();
        http.Dispose();
    }
}
