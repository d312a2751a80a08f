namespace TwaGateway.Signal.Simulation;

/// <summary>Noise as a function of time alone, so that any piece of a recording can be made without the rest.</summary>
internal sealed class NoiseModel(SimulationPlan plan)
{
    public float At(int lead, long sample)
    {
        double seconds = sample / plan.RateHz,
            sum = 0;
        if (plan.WhiteNoiseMicrovolts > 0)
            sum += plan.WhiteNoiseMicrovolts * Gaussian(lead, 0, sample);
        if (plan.MuscleMicrovolts > 0)
            sum +=
                plan.MuscleMicrovolts
                * Bursts(lead, 1, seconds)
                * (0.9 * Smooth(lead, 2, seconds * 90) + 0.436 * Smooth(lead, 3, seconds * 12));
        if (plan.MotionMicrovolts > 0)
            sum +=
                plan.MotionMicrovolts
                * Bursts(lead, 4, seconds)
                * (0.8 * Smooth(lead, 5, seconds * 3.1) + 0.6 * Smooth(lead, 6, seconds * 9.7));
        if (plan.WanderMicrovolts > 0)
            sum +=
                plan.WanderMicrovolts
                * (0.95 * Smooth(lead, 7, seconds * 0.23) + 0.312 * Smooth(lead, 8, seconds * 0.71));
        return (float)(
            plan.MainsMicrovolts > 0 ? sum + plan.MainsMicrovolts * double.SinPi(100 * seconds + 0.3 * lead) : sum
        );
    }

    // A log-normal envelope with a mean square of one, which changes over several seconds.
    private double Bursts(int lead, int stream, double seconds) =>
        Math.Exp(0.6 * Smooth(lead, stream, seconds / 6) - 0.36);

    // A quadratic B-spline through Gaussian values, one for each whole position, with a mean variance of one.
    private double Smooth(int lead, int stream, double position)
    {
        long i = (long)Math.Floor(position);
        double f = position - i;
        return (
                0.5 * (1 - f) * (1 - f) * Gaussian(lead, stream, i)
                + (0.5 + f * (1 - f)) * Gaussian(lead, stream, i + 1)
                + 0.5 * f * f * Gaussian(lead, stream, i + 2)
            ) / Math.Sqrt(0.55);
    }

    // The sum of four uniform values, from a hash of the arguments.
    private double Gaussian(int lead, int stream, long index)
    {
        ulong bits = Mix(Mix((ulong)plan.Seed << 16 | (uint)(lead << 8 | stream)) + (ulong)index);
        return ((bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48) - 131_070.0)
            * (Math.Sqrt(3) / 65_536);
    }

    private static ulong Mix(ulong x)
    {
        for (int round = 0; round < 3; round++)
            x = (x ^ x >> 31) * 0x9E3779B97F4A7C15 + 1;
        return x ^ x >> 29;
    }
}
