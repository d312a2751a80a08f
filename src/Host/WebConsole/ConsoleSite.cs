using Microsoft.AspNetCore.Antiforgery;
using TwaGateway.Host.Api;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.WebConsole;

/// <summary>The console's pages, its two static files and its upload route.</summary>
internal static class ConsoleSite
{
    /// <summary>Nothing inline and nothing from elsewhere. The plots are data addresses.</summary>
    public const string ContentPolicy =
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src data:; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

    public static void Configure(IServiceCollection services)
    {
        services
            .AddSingleton<Display>()
            .AddAntiforgery(options => options.Cookie.SecurePolicy = CookieSecurePolicy.SameAsRequest);
        services.AddRazorPages(options => options.RootDirectory = "/WebConsole/Pages");
    }

    public static void Map(WebApplication app)
    {
        app.MapRazorPages();
        foreach (
            (string name, string type) in (ValueTuple<string, string>[])
                [("console.css", "text/css"), ("console.js", "text/javascript")]
        )
            app.MapGet($"/{name}", () =>
                    TypedResults.Stream(
                        typeof(ConsoleSite).Assembly.GetManifestResourceStream(name)!,
                        $"{type}; charset=utf-8"
                    )
                )
                .AllowAnonymous()
                .ExcludeFromDescription();

        // Not a page's handler, which would read the whole body as a form first.
        app.MapPost("/upload/file", UploadEndpoints.UploadAsync)
            .RequireAuthorization(nameof(Role.Sender))
            .ExcludeFromDescription()
            .AddEndpointFilter(
                async (call, next) =>
                    await call
                        .HttpContext.RequestServices.GetRequiredService<IAntiforgery>()
                        .IsRequestValidAsync(call.HttpContext)
                        ? await next(call)
                        : TypedResults.Problem("The page is out of date. Load it again.", statusCode: 400)
            );
    }
}
