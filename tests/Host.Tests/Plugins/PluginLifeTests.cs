using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Composition;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Tests.Plugins;

public class PluginLifeTests
{
    public static TheoryData<string> BuiltIn =>
        [.. Directory.GetDirectories(Path.Combine(Executable.Output("src/Host"), "plugins")).Select(Path.GetFileName)];

    [Theory, MemberData(nameof(BuiltIn))]
    public void EachBuiltInPlugin_PassesVerify(string name) =>
        Assert.Equal(
            8,
            Executable
                .Run("plugins", "verify", Path.Combine(Path.GetDirectoryName(Executable.Path), "plugins", name))
                .Succeeds()
                .Output.Split('\n')
                .Count(line => line.StartsWith("ok ", StringComparison.Ordinal))
        );

    [Fact]
    public void Verify_NamesWhatAPluginGetsWrong()
    {
        Slow.Only();
        using Scratch scratch = new();
        var result = Executable.Run(
            "plugins",
            "verify",
            Path.Combine(Executable.InstallPlugin("FaultyPlugin", scratch.Folder), "FaultyPlugin")
        );
        Assert.Equal(2, result.ExitCode);
        Assert.Matches(
            "(?s)ok +faulty is deterministic.*FAIL +faulty honours cancellation.*FAIL +faulty measures nothing in a flat.*FAIL +faulty is quiet",
            result.Output
        );
    }

    [Fact]
    public async Task AShadowMethod_IsKeptAndShown_AndReachesNoDestination()
    {
        Slow.Only();
        using var gateway = await TestGateway.StartAsync(
            ("Routes:0:Name", "trial"),
            ("Routes:0:Methods:0", "iba"),
            ("Routes:0:Shadow:0", "mma"),
            ("Destinations:out:Kind", "Folder"),
            ("Destinations:out:Directory", "out")
        );
        string id = await gateway.PostAsync(gateway.Study("P-1"));
        await gateway.UntilAsync(id, "delivered");

        Assert.Equal(
            ["iba  ", "mma true positive"],
            (await gateway.GetAsync($"/api/studies/{id}"))["report"]
                ["results"]
                .AsArray()
                .Select(result => $"{result["method"]} {result["shadow"]} {result["interpretation"]}")
        );
        Assert.DoesNotMatch("\"mma|MMA|\"Flag\"", File.ReadAllText(gateway.Files[$"out/{id}.json"]));
        Assert.False(gateway.Query(db => db.Studies.Single().IsPositive));
        using var visitor = await Visitor.SignedInAsync(gateway, "viewer");
        Assert.Matches(
            "(?s)No risk reading is positive.*Shadow: not in the chart",
            await visitor.Http.GetStringAsync($"/studies/{id}", TestContext.Current.CancellationToken)
        );
    }

    [Fact]
    public void WithPins_OnlyTheVeryFilesLoad()
    {
        Slow.Only();
        using TestGateway gateway = new(("Analysis:PluginDirectory", "plugins"));
        string folder = Path.Combine(
            Executable.InstallPlugin("FaultyPlugin", gateway.Files["plugins"]),
            "FaultyPlugin"
        );
        gateway.Set(("Analysis:PinnedPlugins:0", PluginFolders.Hash(folder)));
        Assert.Contains("faulty 0.1.0", Executable.Run("plugins", "list", "--config", gateway.Config).Output);
        File.WriteAllText(Path.Combine(folder, "more.txt"), "");
        Assert.Matches(
            "(?s)mma 1.1.0.*FaultyPlugin was refused: Its hash",
            Executable.Run("plugins", "list", "--config", gateway.Config).Output
        );
    }

    [Theory]
    [InlineData("V1", 0, 0, "It needs the leads V1.")]
    [InlineData("X", 500, 0, "It needs a recording at 500 Hz or more.")]
    [InlineData("X", 200, 1000, "and 1000 are needed")]
    [InlineData("X", 200, 100, null)]
    public void AMethod_IsCalledOnlyForAStudyThatMeetsItsNeeds(string lead, double rateHz, int beats, string reason)
    {
        var setup = SetupLoader.Load(null);
        var method = setup.Plugins.Find("mma");
        var report = MethodRunner.Run(
            method with
            {
                Description = method.Description with
                {
                    Needs = new()
                    {
                        Leads = [lead],
                        RateHz = rateHz,
                        Beats = beats,
                    },
                },
            },
            Signal.FrontEnd.StudyPreparation.Run(
                new SimulatedEcg(TestGateway.Positive),
                cancellation: TestContext.Current.CancellationToken
            ),
            setup.Plan,
            stopWhenOutOfMemory: false
        );
        Assert.Equal(reason is null ? MethodStatus.Measured : MethodStatus.Indeterminate, report.Status);
        Assert.Contains(reason ?? "", report.Reason ?? "");
    }
}
