using System.Net;
using Hl7.Fhir.Model;

namespace TwaGateway.Interop.Fhir;

/// <summary>
/// Learns where on the server a resource of ours is, by creating it or by finding it, and never creates it twice.
/// A search that finds nothing proves nothing, so an unanswered create is settled by a conditional request or by waiting.
/// </summary>
/// <param name="personLookedAt">When a person who was told to look for what we cannot find said to go on.</param>
internal sealed class ResourceCreator(
    FhirConnection server,
    FhirOptions options,
    WriteLog log,
    DateTime? personLookedAt,
    CancellationToken cancellation
)
{
    /// <summary>Returns its line: written, if it was created now; otherwise with the id of the one that was there.</summary>
    public async Task<WrittenResource> CreateOrFindAsync(Resource wanted)
    {
        if (log.Ledger.Find(wanted) is { } earlier)
        {
            if (await TryFindAsync(earlier))
                return earlier;

            // A conditional create settles it, if it looks in the same chart.
            bool canAskNow = CanAskNow(earlier) && earlier.Chart == ResourceFacts.Chart(wanted);
            if (!canAskNow)
                RequireSettled(earlier);
            if (earlier.Standing == ResourceStanding.Written || (!options.Searchable && !options.Conditional))
                RequirePerson(earlier, "If it is there, dismiss this; if not, retry.");
        }
        else if (!options.Conditional && await AdoptAsync(wanted) is { } found)
        {
            return found;
        }

        if (options.Conditional && await TryConditionalCreateAsync(wanted, ResourceStanding.Written) is { } line)
            return line;
        return await CreatePlainlyAsync(wanted);
    }

    /// <summary>For a resource that is to be withdrawn: false once it is sure that none is live.</summary>
    public async Task<bool> LocateAsync(WrittenResource line, bool inError)
    {
        if (await TryFindAsync(line))
            return true;
        if (!CanAskNow(line))
            RequireSettled(line);

        // Creating it as withdrawn, unless it is there, either shows it or leaves a harmless stub in its place.
        if (options.Conditional && line.Standing == ResourceStanding.Unsure)
        {
            Resource stub = ResourceFacts.WithdrawnStub(line.Kind, line.Identifier, line.Chart, inError);
            try
            {
                if (
                    await TryConditionalCreateAsync(stub, inError ? ResourceStanding.Withdrawn : ResourceStanding.Ended)
                    is not null
                )
                    return line.MayBeLive;
            }
            catch (FhirException error) when (error is { Failure: FhirFailure.Refused, IsConflict: false })
            {
                // The server takes no stub, so searching is all that is left.
            }
        }

        RequireSettled(line);
        RequirePerson(line, "Remove it if it is there, and then retry.");
        log.Ledger.Lines.Remove(line);
        await log.Ledger.SaveAsync();
        return false;
    }

    /// <summary>For a resource that the server took without saying where it put it.</summary>
    public async Task<string> RequireIdAsync(WrittenResource line)
    {
        if (line.ServerId is null && !await TryFindAsync(line))
        {
            RequireSettled(line);
            throw new FhirException(
                FhirFailure.Refused,
                $"The server took the {line.Kind}, but does not say where it is, and no search shows it."
            );
        }

        return line.ServerId!;
    }

    /// <summary>Searches for a resource that has no line, and gives it one if it is there.</summary>
    /// <param name="chart">Null to search every chart.</param>
    public async Task<WrittenResource?> AdoptAsync(FhirResource kind, Identifier identifier, string? chart)
    {
        if (await SearchAsync(kind, identifier, chart) is not { } found)
            return null;

        WrittenResource line = log.Ledger.Lines.Find(known => known.Key == identifier.Value)
            ?? log.Ledger.Add(kind, identifier, chart ?? ResourceFacts.Chart(found) ?? "");
        line.ServerId = found.Id;
        await log.Ledger.SaveAsync();
        return line;
    }

    private Task<WrittenResource?> AdoptAsync(Resource ours) =>
        AdoptAsync(Enum.Parse<FhirResource>(ours.TypeName), FhirResults.IdentifierOf(ours), ResourceFacts.Chart(ours));

    private async Task<bool> TryFindAsync(WrittenResource line) =>
        await AdoptAsync(line.Kind, line.Identifier, line.Chart) is not null;

    private async Task<Resource?> SearchAsync(FhirResource kind, Identifier identifier, string? chart)
    {
        if (!options.Searchable)
            return null;

        List<Resource> found = await server.FindAsync(kind.ToString(), identifier, chart, cancellation);
        found =
        [
            .. found
                .Where(resource => resource.Id is { } id && Id.IsValidValue(id))
                .OrderByDescending(ResourceFacts.IsLive),
        ];
        if (found.Count(ResourceFacts.IsLive) <= 1)
            return found.FirstOrDefault();

        string ids = string.Join(
            " and ",
            found.Where(ResourceFacts.IsLive).Select(resource => $"{kind}/{resource.Id}")
        );
        throw new FhirException(FhirFailure.Refused, $"The EHR has our {kind} more than once.")
        {
            ServerText = $"Mark all but one of {ids} as entered in error, and retry.",
        };
    }

    /// <summary>Null if the condition matched what is not ours, as it does on a server that ignores the identifier in it.</summary>
    private async Task<WrittenResource?> TryConditionalCreateAsync(Resource resource, ResourceStanding standing)
    {
        Identifier identifier = FhirResults.IdentifierOf(resource);
        string condition = FhirConnection.IdentifierQuery(identifier, ResourceFacts.Chart(resource));
        FhirAnswer answer;
        try
        {
            answer = await log.SendAsync([resource], async () =>
                await RequireOursAsync(await server.CreateAsync(resource, condition, cancellation), resource)
            );
        }
        catch (FhirException error) when (error.Status == HttpStatusCode.PreconditionFailed)
        {
            return null;
        }

        WrittenResource line = log.Ledger.Find(resource)!;
        if (answer.Created)
            WriteLog.Confirm(line, resource, answer, standing);
        else
            line.ServerId = answer.Id;
        await log.Ledger.SaveAsync();

        if (!answer.Created)
            await RequireIdAsync(line);
        return line;
    }

    // A match that is not ours is as good as the server's own answer to several matches: nothing was written.
    private async Task<FhirAnswer> RequireOursAsync(FhirAnswer answer, Resource ours)
    {
        if (answer.Created || answer.Id is null)
            return answer;

        Resource? match = answer.Body ?? (await server.ReadAsync(ours.TypeName, answer.Id, cancellation))?.Body;
        if (match is not null && ResourceFacts.Bears(match, FhirResults.IdentifierOf(ours)))
            return answer;
        throw new FhirException(FhirFailure.Refused, $"The server matched another {ours.TypeName} than ours.")
        {
            Status = HttpStatusCode.PreconditionFailed,
        };
    }

    private async Task<WrittenResource> CreatePlainlyAsync(Resource wanted)
    {
        // The condition was of no use, so the care that a server without conditions needs is taken after all.
        if (options.Conditional && await AdoptAsync(wanted) is { } found)
            return found;
        if (log.Ledger.Find(wanted) is { } earlier)
            RequireSettled(earlier);

        FhirAnswer answer = await log.SendAsync([wanted], () =>
            server.CreateAsync(wanted, unlessFound: null, cancellation)
        );
        WrittenResource line = log.Ledger.Find(wanted)!;

        // A bare 200 could come from anything, and counts only once the resource shows.
        if (answer.Created || answer.Id is not null)
            WriteLog.Confirm(line, wanted, answer);
        await log.Ledger.SaveAsync();
        if (line.Standing == ResourceStanding.Unsure)
            await RequireIdAsync(line);
        return line;
    }

    private bool CanAskNow(WrittenResource line) => options.Conditional && !line.MayBeInFlight;

    private void RequireSettled(WrittenResource line)
    {
        if (log.Now < line.SettlesAt)
            throw new FhirException(
                FhirFailure.Unavailable,
                $"The server may have taken the {line.Kind}, and does not show it yet."
            )
            {
                IsWaiting = true,
            };
    }

    private void RequirePerson(WrittenResource line, string advice)
    {
        // Their word says nothing of a request that left after it.
        DateTime lastRequestAt = line.SettlesAt == default ? default : line.SettlesAt - options.SearchLag;
        bool hasLooked = personLookedAt > lastRequestAt;
        if (!hasLooked)
            throw new FhirException(
                FhirFailure.Refused,
                $"The server may have taken the {line.Kind}, but no search shows it."
            )
            {
                ServerText = $"Look for {line.Describe()} in the chart of Patient/{line.Chart}. {advice}",
            };
    }
}
