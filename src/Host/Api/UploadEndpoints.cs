using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Dicom;

namespace TwaGateway.Host.Api;

/// <summary>Studies that come over HTTP: any file as a request's body, or DICOM by STOW-RS.</summary>
internal static class UploadEndpoints
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        RouteGroupBuilder send = routes.MapGroup("").RequireAuthorization(nameof(Role.Sender));
        send.MapPost("/api/studies", UploadAsync)
            .WithSummary("Send a study in any supported format, as the body or as the first file of a form.")
            .ProducesProblem(400)
            .ProducesProblem(413)
            .ProducesProblem(422)
            .ProducesProblem(503)
            .AddOpenApiOperationTransformer(
                (operation, _, _) =>
                {
                    operation.RequestBody = new Microsoft.OpenApi.OpenApiRequestBody
                    {
                        Required = true,
                        Content = new Dictionary<string, Microsoft.OpenApi.OpenApiMediaType>
                        {
                            ["application/octet-stream"] = new(),
                        },
                    };
                    return Task.CompletedTask;
                }
            );

        // The study's UID is taken and not checked, since no UID identifies anything here.
        send.MapPost("/dicom-web/studies/{study?}", StowAsync).ExcludeFromDescription();
    }

    public static async Task<Results<Accepted<StudyProgress>, ProblemHttpResult>> UploadAsync(
        HttpRequest request,
        StudyIntake intake,
        GatewaySettings settings,
        GatewayDb db,
        CancellationToken cancellation
    )
    {
        const int FormBytes = 1 << 16;
        Receipt? receipt =
            request.ContentLength > settings.Limits.ForReading().Bytes + FormBytes ? intake.TooLarge : null;
        try
        {
            if (receipt is null && await ContentAsync(request, cancellation) is { } content)
                receipt = await intake.AcceptAsync(
                    content,
                    new(Channel.Http, request.HttpContext.User.Identity!.Name),
                    cancellation
                );
        }
        catch (InvalidDataException)
        {
            // Answered below as a form with no file.
        }

        if (
            receipt is { Outcome: IntakeOutcome.Accepted, StudyId: { } id }
            && await StudyEndpoints.ProgressAsync(db, id) is { } progress
        )
            return TypedResults.Accepted(progress.StatusUrl, progress);
        int status =
            receipt is null ? 400
            : receipt.Outcome == IntakeOutcome.TryLater ? 503
            : receipt.StudyId is null ? 413
            : 422;
        return TypedResults.Problem(
            receipt?.Reason ?? "The form is malformed or holds no file.",
            statusCode: Answer(request, status)
        );
    }

    private static async Task<IResult> StowAsync(
        HttpRequest request,
        StudyIntake intake,
        CancellationToken cancellation
    )
    {
        if (Parts(request, "multipart/related") is not { } parts)
            return TypedResults.Problem(
                "Expected multipart/related; type=\"application/dicom\", with a boundary.",
                statusCode: 415
            );
        StowResponse response = new();
        try
        {
            while (await NextAsync(parts, cancellation) is { } part)
            {
                if (
                    part.ContentType is { } type
                    && !(
                        MediaTypeHeaderValue.TryParse(type, out MediaTypeHeaderValue? parsed)
                        && parsed.MediaType.Equals("application/dicom", StringComparison.OrdinalIgnoreCase)
                    )
                )
                    return TypedResults.Problem("Only parts of type application/dicom are read.", statusCode: 415);
                (string?, string?) uids = default;
                Receipt receipt = await intake.AcceptAsync(
                    new PeerStream(part.Body),
                    new(Channel.Stow, request.HttpContext.User.Identity!.Name),
                    cancellation,
                    path => uids = StowResponse.Identify(path)
                );
                response.Add(uids, receipt.ToDicom());
            }
        }
        catch (InvalidDataException)
        {
            return TypedResults.Problem("The multipart body is malformed or cut short.", statusCode: 400);
        }

        return response.IsEmpty
            ? TypedResults.Problem("The request holds no instance.", statusCode: 400)
            : TypedResults.Text(
                response.ToJson(),
                "application/dicom+json",
                statusCode: Answer(request, response.HttpStatus)
            );
    }

    private static int Answer(HttpRequest request, int status)
    {
        if (status == 503)
            request.HttpContext.Response.Headers.RetryAfter = "30";
        return status;
    }

    private static async Task<Stream?> ContentAsync(HttpRequest request, CancellationToken cancellation)
    {
        if (Parts(request, "multipart/form-data") is not { } parts)
            return new PeerStream(request.Body);
        while (await NextAsync(parts, cancellation) is { } part)
        {
            if (part.AsFileSection() is not null)
                return new PeerStream(part.Body);
        }

        return null;
    }

    // The intake holds each study to its limit, so the server's limit on a body is lifted here, and here alone.
    private static MultipartReader? Parts(HttpRequest request, string mediaType)
    {
        request.HttpContext.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
        return
            MediaTypeHeaderValue.TryParse(request.ContentType, out MediaTypeHeaderValue? type)
            && type.MediaType.Equals(mediaType, StringComparison.OrdinalIgnoreCase)
            && HeaderUtilities.RemoveQuotes(type.Boundary).Value is { Length: > 0 and < 256 } boundary
            ? new(boundary, request.Body, bufferSize: 1 << 16)
            : null;
    }

    private static async Task<MultipartSection?> NextAsync(MultipartReader parts, CancellationToken cancellation)
    {
        try
        {
            return await parts.ReadNextSectionAsync(cancellation);
        }
        catch (IOException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }

    // A sender that breaks off must not look like a disk that is full.
    private sealed class PeerStream(Stream body) : Interop.ReadOnlyStream
    {
        public override async ValueTask<int> ReadAsync(
            Memory<byte> buffer,
            CancellationToken cancellationToken = default
        )
        {
            try
            {
                return await body.ReadAsync(buffer, cancellationToken);
            }
            catch (IOException error)
            {
                throw new InvalidDataException(error.Message, error);
            }
        }
    }
}
