using System.Net;
using System.Net.Security;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.OpenApi;
using TwaGateway.Host.Api;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.WebConsole;

namespace TwaGateway.Host.Composition;

/// <summary>The HTTP listener: who may reach it, and what it serves. A route needs a key or a sign-in unless it says otherwise.</summary>
internal static class Web
{
    public static void Configure(WebApplicationBuilder builder, GatewaySettings settings, Storage.DataDirectory data)
    {
        builder.WebHost.UseKestrel(kestrel => Listen(kestrel, settings));
        builder
            .Services.AddRouting()
            .AddProblemDetails()
            .ConfigureHttpJsonOptions(json => ApiJson.Configure(json.SerializerOptions));
        builder.Services.AddHealthChecks().AddCheck<Readiness>("intake");
        SignIn.Configure(builder.Services, settings.Http, data);
        ConsoleSite.Configure(builder.Services);
        builder.Services.AddOpenApi(options => options.AddDocumentTransformer((document, _, _) => Describe(document)));
    }

    public static void Map(WebApplication app, GatewaySettings settings)
    {
        app.UseStatusCodePagesWithReExecute("/problem/{0}");
        app.Use(
            (context, next) =>
            {
                context.Features.GetRequiredFeature<IStatusCodePagesFeature>().Enabled = !SignIn.IsForPrograms(
                    context.Request
                );
                (context.Response.Headers.CacheControl, context.Response.Headers.XContentTypeOptions) = (
                    "no-cache, no-store",
                    "nosniff"
                );
                (context.Response.Headers.ContentSecurityPolicy, context.Response.Headers["Referrer-Policy"]) = (
                    ConsoleSite.ContentPolicy,
                    "same-origin"
                );
                return next(context);
            }
        );
        app.UseRouting().UseRateLimiter().UseAuthentication().UseAuthorization();
        app.MapPrometheusScrapingEndpoint().RequireAuthorization().ExcludeFromDescription();
        StudyEndpoints.Map(app);
        UploadEndpoints.Map(app);
        ConsoleSite.Map(app);

        RouteGroupBuilder open = app.MapGroup("").AllowAnonymous().ExcludeFromDescription();
        open.MapHealthChecks("/health/ready");
        open.MapHealthChecks("/health/live", new() { Predicate = _ => false });
        open.MapOpenApi();
        IReadOnlyDictionary<string, string>[] keys =
        [
            .. settings
                .Destinations.Values.Select(destination => destination.SignIn)
                .OfType<SignInSettings>()
                .Where(signIn => signIn.PrivateKey is not null)
                .Select(signIn => new ClientKey(signIn).PublicJwk)
                .DistinctBy(key => key["kid"]),
        ];
        open.MapGet("/.well-known/jwks.json", () => new { keys });
    }

    private static void Listen(KestrelServerOptions kestrel, GatewaySettings settings)
    {
        Uri url = new(settings.Http.Url);
        AllowList allowed = new(settings.Http.Allow);
        SslServerAuthenticationOptions? tls = Tls.ForServer(settings.Http.Tls);
        (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize) = (false, 1 << 16);
        kestrel.Limits.KeepAliveTimeout = TimeSpan.FromSeconds(settings.Limits.SilenceSeconds);
        kestrel.Listen(url.Host == "localhost" ? IPAddress.Loopback : IPAddress.Parse(url.Host), url.Port, listener =>
        {
            listener.Protocols = HttpProtocols.Http1;
            listener.Use(next =>
                connection => allowed.Allows(connection.RemoteEndPoint) ? next(connection) : Task.CompletedTask
            );
            if (tls is not null)
                listener.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => ValueTask.FromResult(tls) });
        });
    }

    private static Task Describe(OpenApiDocument document)
    {
        (document.Info.Title, document.Info.Version, document.Servers) = ("TwaGateway", Product.Version, []);
        document.AddComponent(
            ApiKeyHandler.Name,
            (IOpenApiSecurityScheme)new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" }
        );
        document.Security = [new() { [new(ApiKeyHandler.Name, document)] = [] }];
        return Task.CompletedTask;
    }
}
