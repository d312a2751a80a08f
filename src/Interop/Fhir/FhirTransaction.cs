using Hl7.Fhir.Model;
using Task = System.Threading.Tasks.Task;

namespace TwaGateway.Interop.Fhir;

/// <summary>
/// Creates a new filing's resources in transactions of conditional creates. It is only a shortcut: whatever it does not
/// get done, for any reason but an outage, is then done by single requests.
/// </summary>
internal sealed class FhirTransaction(
    FhirConnection server,
    FhirOptions options,
    DeviceRegister devices,
    WriteLog log,
    CancellationToken cancellation
)
{
    // By placeholder, the references to what is on the server so far.
    private readonly Dictionary<string, string> filed = [];

    public async Task CreateAsync(List<Resource> resources)
    {
        if (resources is not [Device device, .. var rest])
        {
            await CreateInBatchesAsync(resources);
            return;
        }

        if (devices.Known(device) is null)
        {
            await devices.Gate.WaitAsync(cancellation);
            try
            {
                if (devices.Known(device) is null)
                {
                    await CreateInBatchesAsync(resources);
                    return;
                }
            }
            finally
            {
                devices.Gate.Release();
            }
        }

        filed[FhirResults.Placeholder(device)] = $"Device/{devices.Known(device)}";
        await CreateInBatchesAsync(rest);
    }

    private static Bundle.EntryComponent Entry(Resource resource) =>
        new()
        {
            FullUrl = FhirResults.Placeholder(resource),
            Resource = resource,
            Request = new()
            {
                Method = Bundle.HTTPVerb.POST,
                Url = resource.TypeName,
                IfNoneExist = FhirConnection.IdentifierQuery(
                    FhirResults.IdentifierOf(resource),
                    ResourceFacts.Chart(resource)
                ),
            },
        };

    private async Task CreateInBatchesAsync(List<Resource> resources)
    {
        foreach (Resource[] batch in resources.Chunk(options.TransactionEntries))
        {
            if (!await TryCreateAsync(batch))
                return;
        }
    }

    /// <summary>False unless the server has said where each one is, which the next batch needs for its references.</summary>
    private async Task<bool> TryCreateAsync(Resource[] batch)
    {
        Array.ForEach(batch, Resolve);
        Bundle transaction = new() { Type = Bundle.BundleType.Transaction, Entry = [.. batch.Select(Entry)] };
        List<Bundle.EntryComponent> answers;
        try
        {
            answers = await log.SendAsync([.. batch.Where(resource => resource is not Device)], () =>
                server.TransactAsync(transaction, cancellation)
            );
        }
        catch (FhirException error) when (error.Failure == FhirFailure.Refused)
        {
            return false;
        }

        foreach ((Resource resource, Bundle.EntryComponent answer) in batch.Zip(answers))
            Record(resource, answer);
        await log.Ledger.SaveAsync();
        return batch.All(resource => filed.ContainsKey(FhirResults.Placeholder(resource)));
    }

    // An entry that failed, or that matched what may not be ours, stays unsure in the ledger.
    private void Record(Resource resource, Bundle.EntryComponent entry)
    {
        string status = entry.Response?.Status ?? "";
        FhirAnswer answer = FhirResponses.Describe(
            resource.TypeName,
            status.StartsWith("201", StringComparison.Ordinal),
            entry.Resource,
            entry.Response?.Location,
            entry.Response?.Etag
        );
        bool isOurs =
            answer.Created
            || (answer.Body is { } match && ResourceFacts.Bears(match, FhirResults.IdentifierOf(resource)));
        if (!status.StartsWith('2') || answer.Id is null || !isOurs)
            return;

        filed[FhirResults.Placeholder(resource)] = $"{resource.TypeName}/{answer.Id}";
        Resolve(resource);
        if (resource is Device device)
            devices.Remember(device, answer.Id);
        else if (answer.Created)
            WriteLog.Confirm(log.Ledger.Find(resource)!, resource, answer);
        else
            log.Ledger.Find(resource)!.ServerId = answer.Id;
    }

    private void Resolve(Resource resource)
    {
        foreach (ResourceReference reference in ResourceFacts.References(resource))
            reference.Reference = filed.GetValueOrDefault(reference.Reference!, reference.Reference!);
    }
}
