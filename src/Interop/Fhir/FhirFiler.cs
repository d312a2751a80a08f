using Hl7.Fhir.Model;
using TwaGateway.Interop.Reports;
using Task = System.Threading.Tasks.Task;

namespace TwaGateway.Interop.Fhir;

/// <summary>Files results on a FHIR server. Every request is conditional on our identifier, so doing it again files nothing twice.</summary>
/// <param name="http">Its base address is the server's, with a slash at the end.</param>
public sealed class FhirFiler(HttpClient http, TimeProvider time)
{
    private readonly FhirConnection server = new(http, time);

    /// <exception cref="FhirException">The filing is not complete.</exception>
    public async Task FileAsync(Filing filing, CancellationToken cancellation)
    {
        string patient = await PatientFinder.FindAsync(server, filing, cancellation);
        Dictionary<string, string> filed = [];
        foreach (Resource resource in new FhirResults(filing, new($"Patient/{patient}")).Resources)
        {
            foreach (ResourceReference result in (resource as DiagnosticReport)?.Result ?? [])
                result.Reference = filed[result.Reference!];
            Identifier identifier = FhirResults.IdentifierOf(resource);
            (string? id, _) = await server.WriteAsync(HttpMethod.Post, resource.TypeName, resource, FhirConnection.IdentifierQuery(identifier), cancellation);
            id ??= (await server.FindAsync(resource.TypeName, identifier, cancellation)).FirstOrDefault()?.Id
                ?? throw new FhirException(FhirFailure.Unavailable, $"The server took the {resource.TypeName} but does not show it yet.");
            filed[FhirResults.Placeholder(resource)] = $"{resource.TypeName}/{id}";
        }
    }
}
