using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using Hl7.Fhir.Model;
using Hl7.Fhir.Serialization;

namespace TwaGateway.Interop.Fhir;

/// <summary>What a server's HTTP responses say of a resource, and what they mean for a retry.</summary>
internal static class FhirResponses
{
    private const string History = "_history";

    // Servers hold resources that break the rules in ways that do not matter here.
    private static readonly FhirJsonDeserializer Lenient = FhirJsonDeserializer.OSTRICH;

    /// <summary>Returns what a success says, and throws for anything else.</summary>
    public static FhirAnswer Judge(
        HttpResponseMessage response,
        string text,
        string type,
        string what,
        DateTimeOffset now
    )
    {
        Resource? body = Parse(text);
        Uri? location = response.Headers.Location ?? response.Content.Headers.ContentLocation;

        // Oracle Health calls its empty answers HTML, but says where the resource is, or which version it has.
        bool describesResource =
            FhirConnection.IdIn(location?.OriginalString, type) is not null || response.Headers.ETag is not null;
        bool isEmpty =
            string.IsNullOrWhiteSpace(text)
            && (describesResource || response.Content.Headers.ContentType?.MediaType != "text/html");
        bool isFhirAnswer = isEmpty || body is OperationOutcome || body?.TypeName == type;
        if (!response.IsSuccessStatusCode)
            throw Failure(response, body, what, isFhirAnswer, now);

        // A firewall or a sign-in page may answer 200 in the server's place.
        if (!isFhirAnswer)
            throw new FhirException(
                FhirFailure.Unavailable,
                $"The answer to the {what} is not FHIR, and may be from something in between."
            )
            {
                Effect = RequestEffect.MayHaveHappened,
            };
        if (ReportsError(body))
            throw new FhirException(FhirFailure.Refused, $"The server reported an error in the {what}.")
            {
                Effect = RequestEffect.MayHaveHappened,
                ServerText = Explain(body),
            };

        return Describe(
            type,
            response.StatusCode == HttpStatusCode.Created,
            body,
            location?.OriginalString,
            response.Headers.ETag?.Tag
        );
    }

    /// <summary>An OperationOutcome in words.</summary>
    private static string? Explain(Resource? body) =>
        body is OperationOutcome outcome
            ? string.Join(
                ' ',
                outcome.Issue.SelectMany(issue => new[] { issue.Details?.Text, issue.Diagnostics }).OfType<string>()
            )
            : null;

    /// <summary>What an answer says of a resource, from whichever of its body, location and entity tag it has.</summary>
    public static FhirAnswer Describe(string type, bool created, Resource? body, string? location, string? entityTag)
    {
        Resource? resource = body?.TypeName == type ? body : null;
        string? id = resource?.Id is { } own && Id.IsValidValue(own) ? own : FhirConnection.IdIn(location, type);
        string? tagged = entityTag?.Replace("W/", "", StringComparison.Ordinal).Trim('"');
        return new(
            created,
            id,
            resource?.Meta?.VersionId ?? tagged ?? FhirConnection.IdIn(location, History),
            resource
        );
    }

    /// <summary>Null if the text is not a resource.</summary>
    public static Resource? Parse(string text)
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

    private static bool ReportsError(Resource? body) =>
        body is OperationOutcome outcome
        && outcome.Issue.Any(issue =>
            issue.Severity is OperationOutcome.IssueSeverity.Error or OperationOutcome.IssueSeverity.Fatal
        );

    private static FhirException Failure(
        HttpResponseMessage response,
        Resource? body,
        string what,
        bool isFhirAnswer,
        DateTimeOffset now
    )
    {
        HttpStatusCode status = response.StatusCode;
        bool isPassing =
            status
            is HttpStatusCode.RequestTimeout
                or HttpStatusCode.TooManyRequests
                or >= HttpStatusCode.InternalServerError;
        RetryConditionHeaderValue? retry = response.Headers.RetryAfter;
        return new(
            isPassing ? FhirFailure.Unavailable : FhirFailure.Refused,
            $"The server answered {(int)status} to the {what}."
        )
        {
            Status = status,
            IsFhirAnswer = isFhirAnswer,
            ServerText = Explain(body),
            RetryAfter = retry?.Delta ?? retry?.Date - now,
            Effect = status switch
            {
                // A proxy has given up, and the server behind it may still be at work.
                HttpStatusCode.BadGateway or HttpStatusCode.GatewayTimeout => RequestEffect.MayStillHappen,
                >= HttpStatusCode.InternalServerError => RequestEffect.MayHaveHappened,
                _ => RequestEffect.None,
            },
        };
    }
}
