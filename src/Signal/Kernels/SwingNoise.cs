namespace TwaGateway.Signal.Kernels;

/// <summary>A beat's swing is the beat less the mean of its two neighbours, with the sign of its parity. Alternans makes it constant.</summary>
internal static class SwingNoise
{
    // Neighbouring swings share beats. In white noise, their mean varies this many times as much as if they did not.
    private const double Dependence = 8.0 / 3;

    /// <summary>The variance of the mean of some swings, times their count.</summary>
    /// <param name="scatter">The sum of their squared distances from that mean.</param>
    public static double OfOneBeat(double scatter, int count) => Dependence * scatter / (count - Dependence);
}
