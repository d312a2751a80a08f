using System.Numerics;

namespace TwaGateway.Signal.Simulation;

/// <summary>The heart as a dipole in X, Y, Z: a Gaussian pulse along its own axis for each wave. Times are from the R peak.</summary>
internal sealed class HeartModel
{
    public const double QrsEndSeconds = 0.05,
        EarliestSeconds = -0.28,
        LatestSeconds = 0.75;

    private readonly Vector3 p,
        q,
        r,
        s,
        t,
        ectopic,
        alternansAxis;
    private readonly AlternansShape shape;

    /// <summary>Each seed is another person: the axes vary about the usual ones.</summary>
    public HeartModel(Random random, AlternansShape shape, double alternansDegrees)
    {
        Vector3 Around(float x, float y, float z) =>
            new Vector3(x, y, z)
            + 0.2f
                * new Vector3(x, y, z).Length()
                * new Vector3(random.NextSingle() - 0.5f, random.NextSingle() - 0.5f, random.NextSingle() - 0.5f);
        p = Around(65, 105, -15);
        q = Around(-90, -40, -170);
        r = Around(1150, 750, 380);
        s = Around(-230, -160, 430);
        t = Around(270, 180, -190);
        ectopic = Around(-500, 1300, 950);
        Vector3 along = Vector3.Normalize(t),
            across = Vector3.Normalize(Vector3.Cross(t, r));
        alternansAxis =
            along * (float)double.CosPi(alternansDegrees / 180) + across * (float)double.SinPi(alternansDegrees / 180);
        this.shape = shape;
    }

    /// <summary>The time from the end of the QRS to the end of the T wave: 300 ms at 60 bpm.</summary>
    public static double JtSeconds(double rrSeconds) => 0.39 * Math.Sqrt(Math.Min(rrSeconds, 1.5)) - 0.09;

    public Vector3 PWave(double seconds, double rrSeconds) =>
        p * Pulse(seconds, -Math.Min(0.15, 0.24 * rrSeconds), 0.021);

    public Vector3 Conducted(double seconds, double rrSeconds) =>
        q * Pulse(seconds, -0.024, 0.007)
        + r * Pulse(seconds, 0, 0.0105)
        + s * Pulse(seconds, 0.026, 0.009)
        + t * TWave(seconds, QrsEndSeconds, JtSeconds(rrSeconds));

    public Vector3 Ventricular(double seconds, double rrSeconds) =>
        ectopic
        * (
            Pulse(seconds, 0, 0.027)
            + 0.25f * Pulse(seconds, 0.04, 0.015)
            - 0.35f * TWave(seconds, 0.08, JtSeconds(rrSeconds))
        );

    public Vector3 PacingSpike(double seconds) => ectopic * -1.2f * Pulse(seconds, -0.085, 0.0022);

    /// <summary>The even-minus-odd waveform, with a peak length of one.</summary>
    public Vector3 Alternans(double seconds, double rrSeconds)
    {
        static double Hump(double share) => share is > 0 and < 1 ? Math.Pow(double.SinPi(share), 2) : 0;
        double u = (seconds - QrsEndSeconds) / JtSeconds(rrSeconds);
        return alternansAxis
            * (float)(
                shape switch
                {
                    AlternansShape.Early => Hump(u / 0.6),
                    AlternansShape.Late => Hump((u - 0.4) / 0.6),
                    AlternansShape.Biphasic => u is > 0 and < 1
                        ? double.SinPi(2 * u) * double.SinPi(u) * 0.75 * Math.Sqrt(3)
                        : 0,
                    _ => Hump(u),
                }
            );
    }

    // It rises more slowly than it falls.
    private static float TWave(double seconds, double start, double length) =>
        Pulse(seconds, start + 0.68 * length, (seconds < start + 0.68 * length ? 0.22 : 0.125) * length);

    private static float Pulse(double seconds, double centre, double deviation) =>
        (seconds - centre) / deviation is var z && Math.Abs(z) < 5 ? MathF.Exp((float)(-0.5 * z * z)) : 0;
}
