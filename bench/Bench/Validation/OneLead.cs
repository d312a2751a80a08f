using System.Numerics;

namespace TwaGateway.Bench.Validation;

/// <summary>The single lead of the papers' simulations.</summary>
internal static class OneLead
{
    /// <summary>A noiseless heart whose beats are all alike, at 200 Hz.</summary>
    public static SimulationPlan Steady { get; } =
        new()
        {
            RateHz = 200,
            Breathing = 0,
            WhiteNoiseMicrovolts = 0,
        };

    /// <summary>The lead along the alternans, in which its peak is the plan's.</summary>
    public static MemoryEcg Of(SimulationPlan plan)
    {
        Vector3 axis = Vector3.Normalize(
            new SimulatedEcg(plan with { AlternansMicrovolts = 1, DurationSeconds = 1 }).AlternansAt(0.15, 60)
        );
        float[][] xyz = MemoryEcg.Of(plan).Leads;
        return new(
            ["II"],
            plan.RateHz,
            [
                [.. xyz[0].Select((x, i) => Vector3.Dot(axis, new(x, xyz[1][i], xyz[2][i])))],
            ]
        );
    }
}
