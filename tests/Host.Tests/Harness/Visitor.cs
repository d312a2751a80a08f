using System.Text.RegularExpressions;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>Someone at the console, with cookies but no browser.</summary>
internal sealed partial class Visitor(Uri address) : IDisposable
{
    public const string Password = "a password for tests";

    public Visitor(TestGateway gateway)
        : this(gateway.Http.BaseAddress) { }

    public HttpClient Http { get; } = new() { BaseAddress = address };

    public static ToolResult SetAccount(TestGateway gateway, string name, string role, string password = Password) =>
        Tool.Run(
            Executable.StartInfo("users", "set", name, "--role", role, "--config", gateway.Config),
            password + "\n"
        );

    public static async Task<Visitor> SignedInAsync(TestGateway gateway, string role)
    {
        SetAccount(gateway, role, role).Succeeds();
        Visitor visitor = new(gateway);
        Assert.Contains("Sign out", await visitor.SignInAsync(role, Password));
        return visitor;
    }

    public async Task<string> SignInAsync(string name, string password) =>
        await (await SubmitAsync("/sign-in", ("name", name), ("password", password))).Content.ReadAsStringAsync();

    /// <summary>Posts a form with an anti-forgery token.</summary>
    public async Task<HttpResponseMessage> SubmitAsync(string url, params (string Name, string Value)[] fields) =>
        await Http.PostAsync(
            url,
            new FormUrlEncodedContent(
                fields
                    .Append(
                        (
                            "__RequestVerificationToken",
                            Token().Match(await Http.GetStringAsync("/sign-in")).Groups[1].Value
                        )
                    )
                    .Select(field => KeyValuePair.Create(field.Item1, field.Item2))
            )
        );

    public void Dispose() => Http.Dispose();

    [GeneratedRegex("__RequestVerificationToken[^>]*value=\"([^\"]+)")]
    private static partial Regex Token();
}
