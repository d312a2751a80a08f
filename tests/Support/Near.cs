namespace TwaGateway.Tests.Support;

internal static class Near
{
    public static void Share(double expected, double actual, double share, string what = null) =>
        Assert.True(
            Math.Abs(actual - expected) <= share * Math.Abs(expected),
            $"{what} is {actual}, which is not within {share:P0} of {expected}."
        );
}
