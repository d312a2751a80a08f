using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;

namespace TwaGateway.Interop.Fhir;

/// <summary>What a server said to a write, as far as it said anything.</summary>
internal sealed record FhirAnswer(bool Created, string? Id, Resource? Body);

/// <summary>FHIR's REST interactions with one server, and what its answers mean for a retry.</summary>
/// <param name="http">Its base address is the server's, with a slash at the end.</param>
internal sealed class FhirConnection(HttpClient http, TimeProvider time)
{
    private const string MediaType = "application/fhir+json";
    private const int MostPages = 50;

    // Servers hold resources that break the rules in ways that do not matter here.
    private static readonly FhirJsonDeserializer Lenient = FhirJsonDeserializer.OSTRICH;

    /// <summary>A token search parameter. The value is escaped for FHIR's search syntax and then for the URL, so it stays one value.</summary>
    public static string IdentifierQuery(Identifier identifier)
    {
        static string Escape(string? text) =>
            Uri.EscapeDataString(
                string.Concat((text ?? "").Select(c => c is '\\' or '$' or ',' or '|' ? $"\\{c}" : $"{c}"))
            );
        return $"identifier={Escape(identifier.System)}%7C{Escape(identifier.Value)}";
    }

    /// <summary>Every page of a search by identifier, less what does not have exactly that identifier: some servers ignore case, or the parameter.</summary>
    public async Task<List<Resource>> FindAsync(string type, Identifier identifier, CancellationToken cancellation)
    {
        List<Resource> found = [];
        Uri? page = new(http.BaseAddress!, $"{type}?{IdentifierQuery(identifier)}");
        for (int pages = 0; page is not null; pages++)
        {
            if (
                pages == MostPages
                || page.GetLeftPart(UriPartial.Authority) != http.BaseAddress!.GetLeftPart(UriPartial.Authority)
            )
                throw new FhirException(
                    FhirFailure.Refused,
                    $"The search for a {type} runs to more than {MostPages} pages, or goes on at another server."
                );
            using HttpRequestMessage request = new(HttpMethod.Get, page);
            if ((await SendAsync(request, $"search for a {type}", cancellation)).Body is not Bundle bundle)
                throw new FhirException(
                    FhirFailure.Unavailable,
                    $"The server answered the search for a {type} with something other than a FHIR Bundle."
                );
            found.AddRange(
                bundle
                    .Entry.Select(entry => entry.Resource)
                    .OfType<Resource>()
                    .Where(resource =>
                        resource.TypeName == type
                        && ((IIdentifiable<List<Identifier>>)resource).Identifier.Any(own =>
                            own.System == identifier.System && own.Value == identifier.Value
                        )
                    )
            );
            page =
                bundle.Link.Find(link => link.Relation == "next")?.Url is { } next
                && Uri.TryCreate(http.BaseAddress, next, out Uri? address)
                    ? address
                    : null;
        }

        return [.. found.DistinctBy(resource => resource.Id)];
    }

    public async Task<FhirAnswer> WriteAsync(
        HttpMethod method,
        string path,
        Resource resource,
        string? ifNoneExist,
        CancellationToken cancellation
    )
    {
        using HttpRequestMessage request = new(method, path)
        {
            Content = new StringContent(resource.ToJson(), Encoding.UTF8, MediaType),
        };
        if (ifNoneExist is not null)
            request.Headers.Add("If-None-Exist", ifNoneExist);
        (Resource? body, Uri? location, bool created) = await SendAsync(
            request,
            resource is Bundle ? "transaction" : resource.TypeName,
            cancellation
        );
        return body?.TypeName == resource.TypeName
            ? new(created, body.Id, body)
            : new(created, IdIn(location?.OriginalString, resource.TypeName), null);
    }

    /// <summary>A resource by its id; null if the answer is something else.</summary>
    public async Task<Resource?> ReadAsync(string type, string id, CancellationToken cancellation)
    {
        using HttpRequestMessage request = new(HttpMethod.Get, $"{type}/{id}");
        return
            (await SendAsync(request, $"read of a {type}", cancellation)).Body is { } body
            && body.TypeName == type
            && body.Id == id
            ? body
            : null;
    }

    /// <summary>An OperationOutcome in words.</summary>
    public static string? Explain(Resource? body) =>
        body is OperationOutcome outcome
            ? string.Join(
                ' ',
                outcome.Issue.SelectMany(issue => new[] { issue.Details?.Text, issue.Diagnostics }).OfType<string>()
            )
            : null;

    /// <summary>Whether a reference is relative, or else to this server.</summary>
    public bool IsLocal(string reference) =>
        !reference.Contains("://", StringComparison.Ordinal)
        || reference.StartsWith(http.BaseAddress!.AbsoluteUri, StringComparison.Ordinal);

    /// <summary>The id in a reference or location such as <c>…/Observation/1/_history/2</c>.</summary>
    public static string? IdIn(string? location, string type) =>
        location?.Split('?')[0].Split('/') is { } parts
        && Array.LastIndexOf(parts, type) is >= 0 and int at
        && at + 1 < parts.Length
        && Id.IsValidValue(parts[at + 1])
            ? parts[at + 1]
            : null;

    private static Resource? Parse(string text)
    {
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : Lenient.DeserializeResource(text);
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or DeserializationFailedException
                        or InvalidOperationException
                        or FormatException
            )
        {
            return null;
        }
    }

    private async Task<(Resource? Body, Uri? Location, bool Created)> SendAsync(
        HttpRequestMessage request,
        string what,
        CancellationToken cancellation
    )
    {
        request.Headers.Accept.Add(new(MediaType));
        try
        {
            using HttpResponseMessage response = await http.SendAsync(request, cancellation);
            Resource? body = Parse(await response.Content.ReadAsStringAsync(cancellation));
            return response.IsSuccessStatusCode
                ? (
                    body,
                    response.Headers.Location ?? response.Content.Headers.ContentLocation,
                    response.StatusCode == HttpStatusCode.Created
                )
                : throw Failure(response, body, what);
        }
        catch (HttpRequestException error)
        {
            throw new FhirException(
                FhirFailure.Unavailable,
                $"The server cannot be reached ({error.HttpRequestError}).",
                error
            );
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new FhirException(FhirFailure.Unavailable, "The server did not answer in time.", error);
        }
    }

    private FhirException Failure(HttpResponseMessage response, Resource? body, string what)
    {
        bool passing =
            response.StatusCode
            is HttpStatusCode.RequestTimeout
                or HttpStatusCode.TooManyRequests
                or >= HttpStatusCode.InternalServerError;
        RetryConditionHeaderValue? retry = response.Headers.RetryAfter;
        return new(
            passing ? FhirFailure.Unavailable : FhirFailure.Refused,
            $"The server answered {(int)response.StatusCode} to the {what}."
        )
        {
            ServerText = Explain(body),
            RetryAfter = retry?.Delta ?? retry?.Date - time.GetUtcNow(),
        };
    }
}
