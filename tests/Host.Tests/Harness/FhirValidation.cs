using Firely.Fhir.Validation;
using Firely.Fhir.Validation.Compilation;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;
using Hl7.Fhir.Specification.Source;
using Hl7.Fhir.Specification.Terminology;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>The Firely validator, offline, with the R4 specification and the profiles in fhir/.</summary>
internal static class FhirValidation
{
    private static readonly Lock Gate = new();

    private static readonly Resource[] Published =
    [
        .. Directory
            .GetFiles(Path.Combine(Needs.Repository, "fhir"), "*.json")
            .Select(path => Parse(File.ReadAllText(path))),
    ];

    private static readonly Lazy<Validator> Shared = new(NewValidator);

    public static Validator NewValidator()
    {
        // R4's rule ref-1 rejects a reference by identifier. Firely's errata must mend it before a snapshot copies it,
        // or the verdict depends on which resource was validated first.
        StructureDefinitionCorrectionsResolver specification = new(ZipSource.CreateValidationSource());
        CachedResolver resolver = new(
            new SnapshotSource(
                new CachedResolver(new MultiResolver(new InMemoryResourceResolver(Published), specification))
            )
        );
        return new(resolver, new LocalTerminologyService(resolver));
    }

    public static Resource Parse(string json) => FhirJsonDeserializer.STRICT.DeserializeResource(json);

    public static string[] Errors(string json, Validator validator = null)
    {
        var resource = Parse(json);
        lock (Gate)
        {
            return
            [
                .. ((resource as Bundle)?.Entry.Select(entry => entry.Resource) ?? [])
                    .Append(resource)
                    .SelectMany(each => (validator ?? Shared.Value).Validate(each, ProfileOf(each)).Issue)
                    .Where(issue =>
                        issue.Severity is OperationOutcome.IssueSeverity.Error or OperationOutcome.IssueSeverity.Fatal
                    )
                    .Select(issue => issue.Details?.Text),
            ];
        }
    }

    public static string[] PublishedCodes() =>
        [.. Published.OfType<CodeSystem>().Single().Concept.Select(concept => concept.Code)];

    private static string ProfileOf(Resource resource) =>
        Published
            .OfType<StructureDefinition>()
            .SingleOrDefault(profile =>
                profile.Type == resource.TypeName
                && (
                    resource is not Observation observation
                    || profile.Id == "twa-summary" == (observation.Code.Coding.FirstOrDefault()?.Code == "summary")
                )
            )
            ?.Url;

    public static void AssertValid(string json) => Assert.Equal("", string.Join("\n", Errors(json)));
}
