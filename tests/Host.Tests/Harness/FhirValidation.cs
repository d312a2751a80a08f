using Firely.Fhir.Validation;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using Hl7.Fhir.Specification.Source;
using Hl7.Fhir.Specification.Terminology;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>The Firely validator, offline, with the R4 specification.</summary>
internal static class FhirValidation
{
    private static readonly Lock Gate = new();

    private static readonly Lazy<Validator> Validator = new(() =>
    {
        CachedResolver resolver = new(ZipSource.CreateValidationSource());
        return new(resolver, new LocalTerminologyService(resolver));
    });

    public static Resource Parse(string json) => FhirJsonDeserializer.STRICT.DeserializeResource(json);

    public static string[] Errors(string json)
    {
        lock (Gate)
            return [.. Validator.Value.Validate(Parse(json)).Issue.Where(issue => issue.Severity is OperationOutcome.IssueSeverity.Error or OperationOutcome.IssueSeverity.Fatal).Select(issue => issue.ToString())];
    }

    public static void AssertValid(string json) => Assert.Equal("", string.Join("\n", Errors(json)));
}
