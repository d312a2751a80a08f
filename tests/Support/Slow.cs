namespace TwaGateway.Tests.Support;

/// <summary>The switch for tests that start many processes, build packages or soak.</summary>
internal static class Slow
{
    private const string Switch = "SLOW_TESTS";

    public static bool IsOn => Environment.GetEnvironmentVariable(Switch) is "1" or "true";

    /// <summary>Skips the calling test unless the switch is on.</summary>
    public static void Only() => Assert.SkipUnless(IsOn, $"It is slow. Set {Switch}=1 to run it.");
}
