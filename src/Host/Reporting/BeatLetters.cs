using TwaGateway.Contracts;

namespace TwaGateway.Host.Reporting;

internal static class BeatLetters
{
    // In the order of BeatLabel: normal, supraventricular, ventricular, paced, unknown.
    private const string Letters = "NSVPQ";

    public static char Of(BeatLabel label) => Letters[(int)label];
}
