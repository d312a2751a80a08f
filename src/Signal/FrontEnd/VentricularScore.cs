namespace TwaGateway.Signal.FrontEnd;

/// <summary>
/// Decides whether a shape of beat arose in the ventricles, by adding points for each sign of that and taking points
/// off for each sign against it. No sign is enough alone: posture changes the shape, bundle branch block changes the
/// width, and an atrial beat is early too.
/// </summary>
/// <remarks>
/// The signs are those that a reader of ECGs uses. Every weight and limit is our own choice, checked against the beat
/// labels of the MIT-BIH Arrhythmia Database (docs/validation.md).
/// </remarks>
internal static class VentricularScore
{
    private const double PointsNeeded = 2;

    // A shape that correlates this well with the normal one is normal, whatever its timing.
    private const double SameShapeCorrelation = 0.95;

    // The points for a plain case of each sign. Being early, slower or wider gives one point.
    private const double OtherShapePoints = 2.5;
    private const double OtherSizePoints = 0.5;
    private const double PausePoints = 0.5;
    private const double NoisePenalty = 2;
    private const double PWavePenalty = 2;
    private const double RepeatedPWavePenalty = 4;

    // The median of fewer beats than this is too noisy to show the QRS's width, or to be sure of a P wave.
    private const int BeatsToMeasureWidth = 3;
    private const int BeatsToTrustPWave = 5;

    // A QRS that is slower than the normal one by this log ratio (28%) gets a point. A faster one loses up to one.
    private const double SlowerLogRatio = 0.25;
    private const double MostSlownessPoints = 1.5;

    // Each sign grows from nothing at the first value to a plain case at the second.
    private static readonly Ramp EarlyByInterval = new(0.97, 0.85);
    private static readonly Ramp PauseByInterval = new(1, 1.15);
    private static readonly Ramp OtherShapeByCorrelation = new(0.92, 0.52);
    private static readonly Ramp OtherSizeByLogGain = new(0.2, 0.5);
    private static readonly Ramp WiderBySamples = new(0, 0.04 * Block.RateHz);
    private static readonly Ramp NoisyByShareOfHeight = new(0, 0.3);
    private static readonly Ramp SamePWaveByCorrelation = new(0.4, 0.8);

    public static bool IsVentricular(BeatShape shape, BeatShape normal)
    {
        float correlation = shape.Median(beat => beat.Likeness.Correlation);
        if (correlation >= SameShapeCorrelation)
            return false;

        double early = EarlyByInterval.At(shape.Median(beat => beat.Before));
        double logGain = Math.Abs(Math.Log(shape.Median(beat => beat.Likeness.Gain)));
        double logSlowness = Math.Log(shape.Slowness / normal.Slowness);

        double points = early;
        points += OtherShapePoints * OtherShapeByCorrelation.At(correlation);
        points += OtherSizePoints * early * OtherSizeByLogGain.At(logGain);
        points += PausePoints * early * PauseByInterval.At(shape.Median(beat => beat.After));
        points += Math.Clamp(logSlowness / SlowerLogRatio, -1, MostSlownessPoints);
        if (shape.Beats.Count >= BeatsToMeasureWidth)
            points += WiderBySamples.At(shape.Waves.QrsWidth - normal.Waves.QrsWidth);
        else
            points -= NoisePenalty * NoisyByShareOfHeight.At(shape.Median(beat => beat.Noise / beat.Height));
        if (!(points > PointsNeeded))
            return false;

        // A shape that keeps arriving on time behind the normal P wave is conducted, however odd it looks.
        double penalty = shape.Beats.Count >= BeatsToTrustPWave ? RepeatedPWavePenalty : PWavePenalty;
        double onTime = 1 - early;
        points -= penalty * onTime * SamePWaveByCorrelation.At(shape.SharesPWave(normal));
        return points > PointsNeeded;
    }

    private readonly record struct Ramp(double ZeroAt, double OneAt)
    {
        public double At(double value) => Math.Clamp((value - ZeroAt) / (OneAt - ZeroAt), 0, 1);
    }
}
