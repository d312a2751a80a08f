using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>
/// Finds the spans that are too irregular to analyse, and calls one atrial fibrillation only with the evidence for that
/// diagnosis. Sinus arrhythmia and premature atrial beats are irregular too, but keep their P waves; noise hides the
/// P waves, but leaves the rhythm regular.
/// </summary>
/// <remarks>The limits are our own choice, checked against the rhythm labels of MIT-BIH (docs/validation.md).</remarks>
internal static class IrregularRhythms
{
    // The irregularity and the P wave of a beat are medians over this many beats on each side.
    private const int Reach = 16;

    // Irregularity is the change of an interval from the two before it, as a share.
    private const double Irregular = 0.06;
    private const double SlightlyIrregular = 0.04;

    // A P wave is judged by how well it correlates with those before it.
    private const double ClearPWave = 0.7;
    private const double NoPWave = 0.4;

    // The customary least duration for the diagnosis.
    private const double ShortestFibrillationSeconds = 30;

    // Fibrillation has no favourite interval. Among premature beats, many intervals are still the sinus node's own.
    private const double SameIntervalShare = 0.03;
    private const double MostSameIntervals = 0.4;

    // Fibrillation can look regular for a while. A lull of up to this long counts as sinus rhythm only with a clear P wave.
    private const double LongestLullSeconds = 300;

    /// <param name="pWaves">For each beat, as <see cref="FoundBeat.PWave"/>.</param>
    public static void Mark(Beat[] beats, float[] pWaves)
    {
        float[] irregularity = Medians.Running(Irregularity(beats), Reach);
        float[] usualPWave = Medians.Running(pWaves, Reach);
        bool[] isIrregular = new bool[beats.Length];
        for (int i = 0; i < beats.Length; i++)
        {
            bool withDoubtfulPWave = irregularity[i] > Irregular && usualPWave[i] < ClearPWave;
            bool withoutPWave = irregularity[i] > SlightlyIrregular && usualPWave[i] < NoPWave;
            isIrregular[i] = withDoubtfulPWave || withoutPWave;
        }

        foreach (Range lull in Runs.Of(beats.Length, i => !isIrregular[i]).ToArray())
        {
            if (IsLullInFibrillation(beats, pWaves, isIrregular, lull))
                isIrregular.AsSpan(lull).Fill(true);
        }

        foreach (Range span in Runs.Of(beats.Length, i => isIrregular[i]))
        {
            bool isFibrillation = IsFibrillation(beats[span], pWaves[span]);
            SetRhythm(beats.AsSpan(span), isFibrillation ? Rhythm.AtrialFibrillation : Rhythm.Irregular);
        }
    }

    private static bool IsConducted(Beat beat) => beat.Label is BeatLabel.Normal or BeatLabel.Supraventricular;

    private static double Duration(ReadOnlySpan<Beat> beats) => beats[^1].Seconds - beats[0].Seconds;

    private static double MedianPWave(float[] pWaves) => Medians.InPlace(Array.FindAll(pWaves, float.IsFinite));

    // The geometric mean of the two changes is small when either is, so a pattern such as bigeminy does not count.
    private static float[] Irregularity(Beat[] beats)
    {
        float[] irregularity = new float[beats.Length];
        Array.Fill(irregularity, float.NaN);
        float last = float.NaN;
        float earlier = float.NaN;
        for (int i = 1; i < beats.Length; i++)
        {
            if (!IsConducted(beats[i]) || !IsConducted(beats[i - 1]))
                continue;
            float rr = beats[i].RrSeconds;
            irregularity[i] = MathF.Sqrt(Math.Abs(rr / last - 1) * Math.Abs(rr / earlier - 1));
            earlier = last;
            last = rr;
        }

        return irregularity;
    }

    private static bool IsLullInFibrillation(Beat[] beats, float[] pWaves, bool[] isIrregular, Range lull)
    {
        if (Duration(beats.AsSpan(lull)) > LongestLullSeconds || MedianPWave(pWaves[lull]) >= ClearPWave)
            return false;

        // It must be the smaller part: of as many beats again on each side, most are irregular.
        (int first, int length) = lull.GetOffsetAndLength(beats.Length);
        ReadOnlySpan<bool> around = isIrregular.AsSpan(
            Math.Max(first - length, 0)..Math.Min(first + 2 * length, beats.Length)
        );
        return 2 * around.Count(true) >= around.Length;
    }

    private static bool IsFibrillation(Beat[] beats, float[] pWaves)
    {
        if (Duration(beats) < ShortestFibrillationSeconds)
            return false;

        float[] intervals = [.. beats.Where(IsConducted).Select(beat => beat.RrSeconds)];
        bool isMostlyConducted = 2 * intervals.Length > beats.Length;
        float usual = Medians.InPlace(intervals);
        int sameIntervals = intervals.Count(rr => Math.Abs(rr / usual - 1) < SameIntervalShare);
        bool hasPattern = sameIntervals > MostSameIntervals * intervals.Length;
        return isMostlyConducted && !hasPattern && MedianPWave(pWaves) < NoPWave;
    }

    private static void SetRhythm(Span<Beat> beats, Rhythm rhythm)
    {
        foreach (ref Beat beat in beats)
        {
            if (beat.Rhythm == Rhythm.Paced)
                continue;

            // Where no beat is due at a certain time, none is premature.
            BeatLabel label = IsConducted(beat) ? BeatLabel.Normal : beat.Label;
            beat = beat with { Rhythm = rhythm, Label = label };
        }
    }
}
