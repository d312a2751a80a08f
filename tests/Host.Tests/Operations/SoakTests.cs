namespace TwaGateway.Host.Tests.Operations;

public class SoakTests
{
    [Fact]
    public async Task UnderKillsAndAFaultyEhr_EachStudyIsFiledOnceOrHeld()
    {
        Slow.Only();
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It finds the workers through /proc.");
        Assert.StartsWith(
            "60 studies",
            await new Soak(studies: 60, seed: 1, usualPeace: TimeSpan.FromSeconds(4)).RunAsync()
        );
    }
}
