using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Signal.Tests;

internal static class Studies
{
    /// <summary>Five minutes of X, Y, Z with next to no noise and no breathing, so that the mathematics shows.</summary>
    public static SimulationPlan Clean { get; } =
        new()
        {
            RateHz = 250,
            WhiteNoiseMicrovolts = 1,
            Breathing = 0,
        };

    public static SimulationPlan Ambulatory { get; } =
        new()
        {
            RateHz = 200,
            MuscleMicrovolts = 15,
            MotionMicrovolts = 10,
            WanderMicrovolts = 100,
        };

    public static Study Of(SimulationPlan plan) => Of(new SimulatedEcg(plan));

    public static Study Of(Recording recording) =>
        StudyPreparation.Run(recording, cancellation: TestContext.Current.CancellationToken);
}
