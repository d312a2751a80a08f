using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace TwaGateway.Host.Tests.Harness;

internal sealed record Request(
    string Method,
    string Path,
    Dictionary<string, string> Headers,
    string Body,
    DateTime At
);

/// <param name="Status">Zero to drop the connection.</param>
internal sealed record Reply(int Status, string Body = "", params (string Name, string Value)[] Headers);

/// <summary>Stands before the test EHR and gives it another server's habits.</summary>
internal sealed class Front : IAsyncDisposable
{
    private readonly HttpClient http = new();
    private readonly WebApplication app;
    private readonly Ehr ehr;

    public Front(Ehr ehr, Action<ListenOptions> listen = null)
    {
        this.ehr = ehr;
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, options => listen?.Invoke(options))
        );
        app = builder.Build();
        app.Run(HandleAsync);
        app.StartAsync().GetAwaiter().GetResult();
        Habit = PassAsync;
    }

    public string Root => app.Urls.Single();

    public string Url => $"{Root}/fhir";

    public ConcurrentQueue<Request> Requests { get; } = new();

    public Func<Request, Task<Reply>> Habit { get; set; }

    public async Task<Reply> PassAsync(Request request)
    {
        using HttpRequestMessage message = new(new(request.Method), ehr.Url.Replace("/fhir", "") + request.Path)
        {
            Content = new StringContent(request.Body, Encoding.UTF8, "application/fhir+json"),
        };
        foreach (var (name, condition) in request.Headers.Where(header => header.Key is "If-None-Exist" or "If-Match"))
            message.Headers.Add(name, condition);
        using var response = await http.SendAsync(message);
        return new((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public async ValueTask DisposeAsync()
    {
        await app.DisposeAsync();
        http.Dispose();
    }

    private async Task HandleAsync(HttpContext context)
    {
        using StreamReader body = new(context.Request.Body);
        Request request = new(
            context.Request.Method,
            context.Request.Path + context.Request.QueryString,
            context.Request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString()),
            await body.ReadToEndAsync(),
            DateTime.UtcNow
        );
        Requests.Enqueue(request);
        var reply = await Habit(request);
        if (reply.Status == 0)
        {
            context.Abort();
            return;
        }

        context.Response.StatusCode = reply.Status;
        Array.ForEach(reply.Headers, header => context.Response.Headers[header.Name] = header.Value);
        await context.Response.WriteAsync(reply.Body);
    }
}
