using Hl7.Fhir.Model;
using TwaGateway.Interop.Reports;
using Task = System.Threading.Tasks.Task;

namespace TwaGateway.Interop.Fhir;

/// <summary>Files results on a FHIR server. Every resource is known by our identifier, so doing it again files nothing twice.</summary>
/// <param name="http">Its base address is the server's, with a slash at the end.</param>
public sealed class FhirFiler(HttpClient http, FhirOptions options, TimeProvider time) : IDisposable
{
    private readonly FhirConnection server = new(http, time);

    // Studies share their Device, and two that both found none would both create it.
    private readonly SemaphoreSlim deviceGate = new(1);

    /// <exception cref="FhirException">The filing is not complete.</exception>
    public async Task FileAsync(Filing filing, CancellationToken cancellation)
    {
        // A retraction goes by our identifiers alone, so it works whatever has become of the patient.
        if (filing.Status == ResultStatus.Retracted)
        {
            await WithdrawAsync(
                FhirResults.Parts(
                    filing,
                    filing.Report.Results.Select(result => result.Method).Concat(filing.DroppedMethods)
                ),
                inError: true,
                cancellation
            );
            return;
        }

        ResourceReference patient = new($"Patient/{await PatientFinder.FindAsync(server, filing, cancellation)}");
        List<Resource> resources = new FhirResults(filing, patient, options.Resources).Resources;
        if (filing.Revision > 1)
            await WithdrawAsync(FhirResults.Outdated(filing), inError: false, cancellation);

        Dictionary<string, string> filed = [];
        foreach (Resource[] batch in resources.Chunk(Math.Max(options.TransactionEntries, 1)))
        {
            foreach (ResourceReference reference in batch.SelectMany(FhirResults.References))
                reference.Reference = filed.GetValueOrDefault(reference.Reference!, reference.Reference!);
            string?[] ids =
                options.TransactionEntries > 0
                    ? await TransactAsync(batch, cancellation)
                    : [await WriteAsync(batch[0], filing.Revision > 1, cancellation)];

            // Nothing refers to the last, so a server that does not say where it put that one need not be asked.
            foreach ((Resource resource, string? id) in batch.Zip(ids).Where(pair => pair.First != resources[^1]))
            {
                filed[FhirResults.Placeholder(resource)] =
                    $"{resource.TypeName}/"
                    + (
                        id
                        ?? (await FindAsync(resource, cancellation))?.Id
                        ?? throw new FhirException(
                            FhirFailure.Unavailable,
                            $"The server took the {resource.TypeName} but does not show it yet."
                        )
                    );
            }
        }
    }

    public void Dispose() => deviceGate.Dispose();

    private async Task<Resource?> FindAsync(Resource ours, CancellationToken cancellation) =>
        (await server.FindAsync(ours.TypeName, FhirResults.IdentifierOf(ours), cancellation)).FirstOrDefault();

    private async Task<string?> WriteAsync(Resource resource, bool replace, CancellationToken cancellation)
    {
        if (resource is not Device)
            return await CreateOrUpdateAsync(resource, replace, cancellation);
        await deviceGate.WaitAsync(cancellation);
        try
        {
            // Two nodes can still both create it, and a conditional request would then fail for ever. Either copy will do.
            return (options.Conditional ? (await FindAsync(resource, cancellation))?.Id : null)
                ?? await CreateOrUpdateAsync(resource, replace: false, cancellation);
        }
        finally
        {
            deviceGate.Release();
        }
    }

    // Creating comes first and updating only when there is something to change, since many EHRs allow the one and not the other.
    private async Task<string?> CreateOrUpdateAsync(Resource resource, bool replace, CancellationToken cancellation)
    {
        Resource? existing = options.Conditional ? null : await FindAsync(resource, cancellation);
        if (existing is null)
        {
            string? condition = options.Conditional
                ? FhirConnection.IdentifierQuery(FhirResults.IdentifierOf(resource))
                : null;
            FhirAnswer answer = await server.WriteAsync(
                HttpMethod.Post,
                resource.TypeName,
                resource,
                condition,
                cancellation
            );
            existing =
                answer.Created || !options.Conditional ? null : answer.Body ?? await FindAsync(resource, cancellation);
            if (existing is null)
                return answer.Id;
        }

        // An earlier attempt may have filed it under a patient who has since been merged away.
        if (replace || FhirResults.PatientOf(existing) != FhirResults.PatientOf(resource))
            await UpdateAsync(resource, existing.Id, cancellation);
        return existing.Id;
    }

    private Task<FhirAnswer> UpdateAsync(Resource resource, string? id, CancellationToken cancellation)
    {
        resource.Id =
            id is not null && Id.IsValidValue(id)
                ? id
                : throw new FhirException(
                    FhirFailure.Refused,
                    $"The server shows a {resource.TypeName} with no valid id."
                );
        return server.WriteAsync(
            HttpMethod.Put,
            $"{resource.TypeName}/{id}",
            resource,
            ifNoneExist: null,
            cancellation
        );
    }

    private async Task<string?[]> TransactAsync(Resource[] batch, CancellationToken cancellation)
    {
        Bundle transaction = new() { Type = Bundle.BundleType.Transaction };
        foreach (Resource resource in batch)
        {
            string condition = FhirConnection.IdentifierQuery(FhirResults.IdentifierOf(resource));
            Bundle.RequestComponent request =
                resource is Device
                    ? new()
                    {
                        Method = Bundle.HTTPVerb.POST,
                        Url = resource.TypeName,
                        IfNoneExist = condition,
                    }
                    : new() { Method = Bundle.HTTPVerb.PUT, Url = $"{resource.TypeName}?{condition}" };
            transaction.Entry.Add(
                new()
                {
                    FullUrl = FhirResults.Placeholder(resource),
                    Resource = resource,
                    Request = request,
                }
            );
        }

        List<Bundle.EntryComponent> answers = (
            (await server.WriteAsync(HttpMethod.Post, "", transaction, ifNoneExist: null, cancellation)).Body as Bundle
        )?.Entry
            ?? [];
        if (answers.Find(entry => entry.Response?.Status is [not '2', ..]) is { Response: { } failed })
            throw new FhirException(FhirFailure.Refused, "The server refused an entry of the transaction.")
            {
                ServerText = FhirConnection.Explain(failed.Outcome),
            };
        return
        [
            .. batch.Select(
                (resource, i) =>
                    answers.ElementAtOrDefault(i) is { } entry
                        ? FhirConnection.IdIn(entry.Response?.Location, resource.TypeName) ?? entry.Resource?.Id
                        : null
            ),
        ];
    }

    // Only what is on the server is touched, and only its status.
    private async Task WithdrawAsync(
        IEnumerable<(FhirResource Kind, Identifier Identifier)> parts,
        bool inError,
        CancellationToken cancellation
    )
    {
        foreach (
            (FhirResource kind, Identifier identifier) in parts.Where(part => options.Resources.Contains(part.Kind))
        )
        {
            foreach (Resource found in await server.FindAsync(kind.ToString(), identifier, cancellation))
            {
                if (found is Flag flag)
                    flag.Status = inError ? Flag.FlagStatus.EnteredInError : Flag.FlagStatus.Inactive;
                else if (found is Observation observation)
                    observation.Status = inError ? ObservationStatus.EnteredInError : ObservationStatus.Cancelled;
                else if (found is DiagnosticReport report)
                    report.Status = DiagnosticReport.DiagnosticReportStatus.EnteredInError;
                await UpdateAsync(found, found.Id, cancellation);
            }
        }
    }
}
