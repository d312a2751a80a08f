using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.AspNetCore.RateLimiting;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.WebConsole.Pages;

[AllowAnonymous, EnableRateLimiting(Security.SignIn.Page)]
internal sealed class SignInPage(Accounts accounts, GatewaySettings settings) : PageModel
{
    public string? Complaint { get; private set; }

    public bool HasProvider => settings.Http.OpenId is not null;

    /// <summary>Where the person was going, if that is on this site.</summary>
    public string Destination =>
        (string?)Request.Query["returnUrl"] is { } url && Url.IsLocalUrl(url) && url.All(char.IsAscii) ? url : "/";

    public void OnGet(bool refused) =>
        Complaint = refused ? "Your hospital account was not accepted, or has no role here." : null;

    public async Task<IActionResult> OnGetProviderAsync()
    {
        if (!HasProvider)
            return NotFound();
        try
        {
            await HttpContext.ChallengeAsync(Security.SignIn.OpenId, new() { RedirectUri = Destination });
            return new EmptyResult();
        }
        catch (InvalidOperationException)
        {
            Complaint = "The hospital's sign-in service does not answer.";
            return Page();
        }
    }

    public async Task<IActionResult> OnPostAsync(string? name, string? password)
    {
        if (await accounts.CheckAsync(name ?? "", password ?? "") is not { } account)
        {
            Complaint = "The name or the password is wrong. After five wrong tries, an account waits five minutes.";
            return Page();
        }

        await HttpContext.SignInAsync(Security.SignIn.Cookie, Security.SignIn.PrincipalOf(account));
        return LocalRedirect(account.Role == Role.Sender ? "/upload" : Destination);
    }

    public async Task<IActionResult> OnPostOutAsync()
    {
        await HttpContext.SignOutAsync(Security.SignIn.Cookie);
        return LocalRedirect(Security.SignIn.Page);
    }
}
