using Hl7.Fhir.Model;

namespace TwaGateway.Interop.Fhir;

/// <summary>Keeps the ledger true around each request that writes: the intent before it leaves, and then what came of it.</summary>
internal sealed class WriteLog(ResourceLedger ledger, FhirOptions options, TimeProvider time)
{
    public ResourceLedger Ledger => ledger;

    public FhirOptions Options => options;

    public DateTime Now => time.GetUtcNow().UtcDateTime;

    /// <summary>Records that the server holds this version of ours. The caller saves.</summary>
    public static void Confirm(
        WrittenResource line,
        Resource sent,
        FhirAnswer answer,
        ResourceStanding standing = ResourceStanding.Written
    )
    {
        line.Standing = standing;
        line.ServerId = answer.Id ?? line.ServerId;
        line.Version = answer.Version;
        line.Chart = ResourceFacts.Chart(sent) ?? line.Chart;
        line.SentHash = ResourceFacts.SentHash(sent);
        line.StoredHash = ResourceFacts.StoredHash(answer.Body ?? sent);
        line.Gists = answer.Version is null ? ResourceFacts.Gist(sent) : "";
        line.MayBeInFlight = false;
        line.MayBeBehind = false;
        line.IssuedAt = ResourceFacts.Issued(sent);
    }

    /// <summary>Makes a request that writes these resources. The caller confirms what succeeds.</summary>
    public async Task<T> SendAsync<T>(IReadOnlyList<Resource> resources, Func<Task<T>> request)
    {
        List<Intent> intents = [.. resources.Select(Intend)];
        await ledger.SaveAsync();
        try
        {
            T answer = await request();
            intents.ForEach(intent => Settle(intent.Line, mayBeInFlight: intent.WasInFlight));
            return answer;
        }
        catch (FhirException error)
        {
            foreach (Intent intent in intents)
            {
                if (error.Effect == RequestEffect.None)
                    TakeBack(intent);
                else
                    Settle(
                        intent.Line,
                        mayBeInFlight: intent.WasInFlight || error.Effect == RequestEffect.MayStillHappen
                    );
            }

            await ledger.SaveAsync();
            throw;
        }
    }

    private Intent Intend(Resource resource)
    {
        WrittenResource? known = ledger.Lines.Find(line => ResourceFacts.Bears(resource, line.Identifier));
        WrittenResource line = known ?? ledger.Add(resource);
        Intent intent = new(
            line,
            IsNew: known is null,
            line.Standing,
            line.SettlesAt,
            WasInFlight: line.MayBeInFlight && Now < line.SettlesAt
        );

        line.Standing = ResourceStanding.Unsure;
        line.Gists = string.Join(
            ' ',
            line.Gists.Split(' ', StringSplitOptions.RemoveEmptyEntries).Union([ResourceFacts.Gist(resource)])
        );
        if (line.ServerId is null)
            line.Chart = ResourceFacts.Chart(resource) ?? line.Chart;
        Settle(line, mayBeInFlight: true);
        return intent;
    }

    private void Settle(WrittenResource line, bool mayBeInFlight)
    {
        line.SettlesAt = Now + options.SearchLag;
        line.MayBeInFlight = mayBeInFlight;
    }

    // The request surely changed nothing, so we know what we knew before it.
    private void TakeBack(Intent intent)
    {
        if (intent.IsNew)
            ledger.Lines.Remove(intent.Line);
        intent.Line.Standing = intent.Standing;
        intent.Line.SettlesAt = intent.SettlesAt;
        intent.Line.MayBeInFlight = intent.WasInFlight;
    }

    /// <summary>A line that is about to be written, and how it stood before.</summary>
    private sealed record Intent(
        WrittenResource Line,
        bool IsNew,
        ResourceStanding Standing,
        DateTime SettlesAt,
        bool WasInFlight
    );
}
