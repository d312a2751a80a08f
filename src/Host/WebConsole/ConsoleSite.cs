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
        MapAsset(app, "console.css", "text/css");
        MapAsset(app, "console.js", "text/javascript");

        // Not a page's handler, which would read the whole body as a form first.
        app.MapPost("/upload/file", UploadEndpoints.UploadAsync)
            .RequireAuthorization(nameof(Role.Sender))
            .ExcludeFromDescription()
            .AddEndpointFilter(RequireTokenAsync);
    }

    private static void MapAsset(WebApplication app, string name, string type)
    {
        IResult Serve() =>
            TypedResults.Stream(
                typeof(ConsoleSite).Assembly.GetManifestResourceStream(name)!,
                $"{type}; charset=utf-8"
            );
        app.MapGet($"/{name}", Serve).AllowAnonymous().ExcludeFromDescription();
    }

    private static async ValueTask<object?> RequireTokenAsync(
        EndpointFilterInvocationContext call,
        EndpointFilterDelegate next
    )
    {
        IAntiforgery antiforgery = call.HttpContext.RequestServices.GetRequiredService<IAntiforgery>();
        if (!await antiforgery.IsRequestValidAsync(call.HttpContext))
            return TypedResults.Problem("The page is out of date. Load it again.", statusCode: 400);
        return await next(call);
    }
}
