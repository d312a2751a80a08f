using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Simulation;
using Xunit;

namespace TwaPlugin.Tests;

public class MethodTests
{
    // The strongest of X, Y, Z has at least 1/√3 of the length over all three.
    [Theory, InlineData(0, 0, 5), InlineData(100, 57, 105)]
    public void ThePeak_FollowsTheAlternans(double microvolts, double least, double most)
    {
        var study = StudyPreparation.Run(
            new SimulatedEcg(new() { AlternansMicrovolts = microvolts }),
            null,
            TestContext.Current.CancellationToken
        );
        var result = new Method().Analyze(
            study,
            new Dictionary<string, double> { ["WindowBeats"] = 64 },
            TestContext.Current.CancellationToken
        );
        Assert.InRange(result.Measurements[0].Value, least, most);
    }
}
