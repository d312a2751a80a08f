using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Settings;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Tests;

/// <summary>The rules that ship, at and around their published cut points.</summary>
public class RiskReadingTests
{
    private static readonly Setup Shipped = SetupLoader.Load(null);
    private static readonly Summary Present = new()
    {
        Finding = Finding.Present,
        PValue = 0.00099,
        Amplitude = 50,
    };

    [Theory]
    [InlineData("llr-pica", "iaa-1vpc=1.47 segments-1vpc=100", 57_600, Interpretation.Positive)]
    [InlineData("llr-pica", "iaa-1vpc=1.469 segments-1vpc=100", 57_600, Interpretation.Negative)]
    [InlineData("llr-pica", "iaa-1vpc=9 segments-1vpc=99", 86_400, null)]
    [InlineData("llr-pica", "iaa-1vpc=9 segments-1vpc=100", 57_599, null)]
    [InlineData("adtwa", "adtwa=6.774 segments=100", 86_400, Interpretation.Positive)]
    [InlineData("adtwa", "adtwa=6.773 segments=100", 86_400, Interpretation.Negative)]
    [InlineData("amf", "twaa-max=99 twaa-mean=99", 300, null)]
    [InlineData("mma", "mma=47", 120, Interpretation.Positive)]
    [InlineData("mma", "mma=46.9", 120, Interpretation.Negative)]
    [InlineData("mma", "mma=99", 119, null)]
    [InlineData("spectral", "sustained-duration=60 onset-heart-rate=110", 300, Interpretation.Positive)]
    [InlineData(
        "spectral",
        "sustained-duration=90 onset-heart-rate=111 max-negative-heart-rate=105",
        300,
        Interpretation.Negative
    )]
    [InlineData(
        "spectral",
        "sustained-duration=90 onset-heart-rate=111 max-negative-heart-rate=104",
        300,
        Interpretation.Indeterminate
    )]
    [InlineData("spectral", "sustained-duration=59", 300, Interpretation.Indeterminate)]
    [InlineData("hbfr", "hbfr=99", 300, null)]
    public void AValue_IsReadByItsRule_OrSaysWhyNot(string method, string values, double seconds, object expected)
    {
        var read = Read(method, values, Present, seconds);
        Assert.Equal((Interpretation?)expected, read.Interpretation);
        Assert.Equal(read.Interpretation is null or Interpretation.Indeterminate, read.Reason is not null);
    }

    [Theory]
    [InlineData(59.9, false)]
    [InlineData(60, true)]
    public void Mma_IsSevereFromSixty(double value, bool severe) =>
        Assert.Equal(severe, Read("mma", $"mma={value}", Present).Severe);

    [Theory]
    [InlineData(Finding.Absent, 1, "found no alternans")]
    [InlineData(Finding.Indeterminate, 1, "could not confirm")]
    [InlineData(Finding.Present, 4, "found only 4.00 µV")]
    [InlineData(Finding.Present, 90, "p-value is not under 0.001")]
    public void OverTheCutPointWithoutTheSummary_IsIndeterminate_UnlessTheHospitalSaysOtherwise(
        Finding finding,
        double amplitude,
        string reason
    )
    {
        Summary summary = new()
        {
            Finding = finding,
            Amplitude = amplitude,
            PValue = 0.001,
        };
        var read = Read("mma", "mma=100", summary);
        Assert.Equal(
            (Interpretation.Indeterminate, 47, 100),
            (read.Interpretation, read.Rule.CutPoint, read.Measurements["mma"].Value)
        );
        Assert.Contains(reason, read.Reason);
        Assert.Equal(
            Interpretation.Positive,
            Read("mma", "mma=100", summary, plan: Shipped.Plan with { RequireSummary = false }).Interpretation
        );
    }

    [Fact]
    public void UnderTheCutPointInARecordingThatCannotTell_IsNotNegative() =>
        Assert.Equal(
            Interpretation.Indeterminate,
            Read("mma", "mma=9", new() { Finding = Finding.Indeterminate }).Interpretation
        );

    [Fact]
    public void OtherLeadsThanTheRules_GiveNoInterpretation() =>
        Assert.Equal(
            "The published cut point is for leads X, Y, Z; this was measured in II, V5.",
            Read("adtwa", "adtwa=9 segments=500", Present, 86_400, leads: ["II", "V5"]).Reason
        );

    [Fact]
    public void AHospitalReplacesARule_AndAVendorShipsOne_UnderTheSameGuard()
    {
        using Scratch scratch = new();
        static string Rule(string id, string method, string measurement, int cut) =>
            $$"""
                [{"id":"{{id}}","method":"{{method}}","measurement":"{{measurement}}","criterion":"c","source":"s","population":"p","positive":[{"measurement":"{{measurement}}","atLeast":{{cut}}}]}]
                """;
        Executable.InstallPlugin("FaultyPlugin", scratch["plugins"]);
        scratch.Write("plugins/FaultyPlugin/risk-rules.json", Rule("vendor", "faulty", "beats", 10));
        scratch.Write("rules.json", Rule("mma-peak", "mma", "mma", 500));
        var setup = SetupLoader.Load(
            scratch.Write("g.json", """{"Analysis":{"PluginDirectory":"plugins","RiskRules":"rules.json"}}""")
        );
        (Interpretation?, Interpretation?) Readings(double alternans)
        {
            using var file = EcgFile.Open(
                scratch.Write("a.dcm", new SimulatedEcg(TestGateway.Positive with { AlternansMicrovolts = alternans }))
            );
            var results = new Pipeline(setup.Plugins)
                .Analyze(file, Pipeline.Prepare(file, new()), setup.Plan, new())
                .Results.ToDictionary(result => result.Method);
            return (results["mma"].Interpretation, results["faulty"].Interpretation);
        }

        Assert.Equal((Interpretation.Negative, Interpretation.Positive), Readings(120));
        Assert.Equal((Interpretation.Negative, Interpretation.Indeterminate), Readings(0));

        scratch.Write("rules.json", Rule("mma-peak", "mma", "mmma", 47));
        Assert.Contains(
            "reads 'mmma', which mma does not measure",
            Assert.Throws<UsageException>(() => SetupLoader.Load(scratch["g.json"])).Message
        );
    }

    private static MethodReport Read(
        string method,
        string values,
        Summary summary,
        double seconds = 300,
        AnalysisPlan plan = null,
        string[] leads = null
    ) =>
        RiskReading.Apply(
            new()
            {
                Method = method,
                Name = method,
                Version = "1",
                Status = MethodStatus.Measured,
                Headline = new("any", "uV", "Any"),
                Leads = leads ?? ["X", "Y", "Z"],
                Measurements = values
                    .Split(' ')
                    .Select(pair => pair.Split('='))
                    .ToDictionary(pair => pair[0], pair => new MeasurementReport(double.Parse(pair[1], null), "uV")),
            },
            summary,
            new()
            {
                Format = "dicom",
                DurationSeconds = seconds,
                SamplingRateHz = 200,
                Leads = [],
            },
            plan ?? Shipped.Plan
        );
}
