using System.Text;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Tests;

/// <summary>The settings file as editors save it.</summary>
public sealed class SettingsFileTests : IDisposable
{
    private readonly Scratch files = new();
    private readonly StringWriter warnings = new();

    public void Dispose()
    {
        files.Dispose();
        warnings.Dispose();
    }

    [Fact]
    public void AnErrorInTheRiskRules_NamesItsLine()
    {
        List<string> errors = [];
        Engine.Rules.RiskRuleFiles.Read(files.Write("rules.json", "[\n\n?]"), errors);
        Assert.Contains("rules.json, line 3: ", Assert.Single(errors));
    }

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void AnyEncoding_GivesTheSameText(string encoding, bool hasMark)
    {
        const string Text = "{\n\"DataDirectory\": \"Cardiología\\\\a\" }";
        Assert.Equal(Text, SettingsText.Read(Write(encoding, (hasMark ? "\uFEFF" : "") + Text), warnings));
        Assert.Equal(encoding == "windows-1252", warnings.ToString().Contains("line 2: the text is not UTF-8"));
    }

    [Fact]
    public void ACommentInAnyCodePage_DoesNotMatter() =>
        Assert.Equal(
            "a",
            SettingsFile.Read(Write("windows-1251", "{ // Кардиология\n\"DataDirectory\": \"a\" }"))["DataDirectory"]
        );

    [Theory]
    [InlineData("windows-1251", "Кардиология")]
    [InlineData("ibm850", "Cardiología")]
    public void AValueInAnotherCodePage_IsRefusedByItsLine(string encoding, string value) =>
        Assert.Contains(
            "line 2: the text is not UTF-8, and its code page",
            Refusal(Write(encoding, $"{{\n\"DataDirectory\": \"{value}\" }}"))
        );

    [Fact]
    public void AFolderThatWasMadeUnderAGarbledName_IsNotPassedOver()
    {
        Directory.CreateDirectory(files["Cardiolog\uFFFDa"]);
        Assert.Contains("which exists", Refusal(Write("windows-1252", """{ "DataDirectory": "Cardiología" }""")));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("windows-1252")]
    public void ASyntaxError_IsGivenTheLineThatAnEditorShows(string encoding)
    {
        string refusal = Refusal(Write(encoding, "{ // é\n\"A\": 1\n\"B\": 2\n}"));
        Assert.Contains("at line 3:", refusal);
        Assert.DoesNotContain("LineNumber", refusal);
    }

    private static string Refusal(string file) => Assert.Throws<UsageException>(() => SettingsFile.Read(file)).Message;

    private string Write(string encoding, string text) =>
        files.Write(
            "settings.json",
            (CodePagesEncodingProvider.Instance.GetEncoding(encoding) ?? Encoding.GetEncoding(encoding)).GetBytes(text)
        );
}
