namespace TwaGateway.Interop.Fhir;

/// <summary>Why a filing did not go through.</summary>
public enum FhirFailure
{
    /// <summary>The server is down, busy or failing. The same request may work later.</summary>
    Unavailable,

    /// <summary>The server refused the request, and will again.</summary>
    Refused,

    /// <summary>There is not exactly one chart that is surely this patient's.</summary>
    NoChart,
}

/// <summary>A filing stopped. The message is safe to log; <see cref="ServerText"/> may name the patient.</summary>
public sealed class FhirException(FhirFailure failure, string message, Exception? cause = null)
    : Exception(message, cause)
{
    public FhirFailure Failure => failure;

    /// <summary>The server's OperationOutcome, in words.</summary>
    public string? ServerText { get; init; }

    public TimeSpan? RetryAfter { get; init; }
}
