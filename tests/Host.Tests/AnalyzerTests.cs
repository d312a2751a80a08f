using TwaGateway.Engine;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Tests;

/// <summary>The engine as a library.</summary>
public sealed class AnalyzerTests : IDisposable
{
    private readonly Scratch files = new();

    [Fact]
    public void AFile_GetsTheReportThatTheCommandPrints()
    {
        string path = files.Write("a.dcm", new SimulatedEcg(TestGateway.Positive));
        var report = new Analyzer().Analyze(path);
        Assert.Equal((Finding.Present, 7), (report.Summary.Finding, report.Results.Count));
        var printed = ReportJson.Read(Executable.Run("analyze", path, "--format", "json").Succeeds().Output);
        Assert.Equal(Wording.Conclusion(printed), Wording.Conclusion(report));
    }

    [Fact]
    public void Options_ChooseMethodsAndTheirSettings()
    {
        Analyzer analyzer = new(
            new()
            {
                Methods = ["amf"],
                MethodSettings = new() { ["amf"] = new() { ["HopSeconds"] = 4 } },
            }
        );
        var result = Assert.Single(
            analyzer.Analyze(files.Write("a.dcm", new SimulatedEcg(TestGateway.Positive))).Results
        );
        Assert.Equal(("amf", 4), (result.Method, result.Settings["HopSeconds"]));
    }

    [Fact]
    public void WrongOptions_AreAllListed()
    {
        AnalyzerOptions wrong = new()
        {
            Methods = ["nope"],
            TimeZone = "Mars/Olympus",
            PluginDirectory = files["none"],
            RiskRulesFile = files["none.json"],
            MethodSettings = new() { ["mma"] = new() { ["Speed"] = 1 } },
        };
        Assert.Matches(
            "(?s)none.json.*no folder.*no method 'nope'.*Speed.*Olympus",
            Assert.Throws<ArgumentException>(() => new Analyzer(wrong)).Message
        );
    }

    [Fact]
    public void AFileThatIsNoEcg_IsRefusedWithTheReason() =>
        Assert.Contains(
            "not an ECG",
            Assert.Throws<InvalidStudyException>(() => new Analyzer().Analyze(files.Write("a.dcm", "hello"))).Message
        );

    public void Dispose() => files.Dispose();
}
