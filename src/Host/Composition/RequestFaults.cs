using TwaGateway.Host.Diagnostics;

namespace TwaGateway.Host.Composition;

/// <summary>Logs an exception that a request throws. The web server would log its message too, which may name a patient.</summary>
internal sealed partial class RequestFaults(RequestDelegate next, ILogger<RequestFaults> log)
{
    public async Task InvokeAsync(HttpContext context)
    {
        try
        {
            await next(context);
        }
        catch (Exception error)
            when (error is not BadHttpRequestException && !context.RequestAborted.IsCancellationRequested)
        {
            // The route's pattern, since the address itself may hold a patient's id.
            Failed((context.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText, FaultText.Of(error));
            if (context.Response.HasStarted)
            {
                context.Abort();
                return;
            }

            context.Response.Clear();
            context.Response.StatusCode = StatusCodes.Status500InternalServerError;
        }
    }

    [LoggerMessage(LogLevel.Error, "A request to {Route} failed: {Fault}")]
    private partial void Failed(string? route, string fault);
}
