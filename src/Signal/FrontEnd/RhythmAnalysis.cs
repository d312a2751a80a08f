using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>What only the whole series of beats shows: the intervals, fibrillation, pacing and each beat's parity.</summary>
internal static class RhythmAnalysis
{
    private const int Reach = 16;

    public static Beat[] Complete(List<FoundBeat> found)
    {
        Beat[] beats = [.. found.Select(beat => beat.Beat)];
        for (int i = 0; i < beats.Length && beats.Length > 1; i++)
            beats[i] = beats[i] with
            {
                RrSeconds = (float)(beats[Math.Max(i, 1)].Seconds - beats[Math.Max(i, 1) - 1].Seconds),
            };
        MarkRhythms(beats, [.. found.Select(beat => beat.PWave)]);
        CountCycles(beats);
        return beats;
    }

    private static bool IsConducted(in Beat beat) => beat.Label is BeatLabel.Normal or BeatLabel.Supraventricular;

    // Fibrillation is irregular with no pattern and has no P wave. Sinus arrhythmia and premature atrial beats are
    // irregular too, but keep their P waves; noise hides the P waves, but leaves the rhythm regular.
    private static void MarkRhythms(Beat[] beats, float[] pWaves)
    {
        float[] steps = new float[beats.Length],
            paced = new float[beats.Length];
        for (int i = 0, last = -1, earlier = -1; i < beats.Length; i++)
        {
            steps[i] = float.NaN;
            paced[i] = beats[i].Label == BeatLabel.Paced ? 1 : 0;
            if (i == 0 || !IsConducted(beats[i]) || !IsConducted(beats[i - 1]))
                continue;
            if (earlier >= 0)
                steps[i] = MathF.Sqrt(
                    Math.Abs(beats[i].RrSeconds / beats[last].RrSeconds - 1)
                        * Math.Abs(beats[i].RrSeconds / beats[earlier].RrSeconds - 1)
                );
            earlier = last;
            last = i;
        }

        steps = Medians.Running(steps, Reach);
        pWaves = Medians.Running(pWaves, Reach);
        paced = Medians.Running(paced, reach: 4);
        for (int i = 0; i < beats.Length; i++)
        {
            if (paced[i] >= 0.5 || beats[i].Label == BeatLabel.Paced)
                beats[i] = beats[i] with { Rhythm = Rhythm.Paced };
            else if (steps[i] > 0.06 && pWaves[i] < 0.7 || steps[i] > 0.04 && pWaves[i] < 0.4)
                beats[i] = beats[i] with
                {
                    Rhythm = Rhythm.AtrialFibrillation,
                    Label = IsConducted(beats[i]) ? BeatLabel.Normal : beats[i].Label,
                };
        }
    }

    // Between two normal beats the count of cycles is the time over the usual interval. So a premature beat and its
    // pause take one cycle, a beat squeezed between two on-time ones takes none, and a missed beat still takes its own.
    private static void CountCycles(Beat[] beats)
    {
        float[] intervals = new float[beats.Length];
        for (int i = 0; i < beats.Length; i++)
            intervals[i] =
                i > 0 && beats[i].Label == BeatLabel.Normal && beats[i - 1].Label == BeatLabel.Normal
                    ? beats[i].RrSeconds
                    : float.NaN;
        float[] usual = Medians.Running(intervals, reach: 6);
        for (int i = 1, anchor = 0; i < beats.Length; i++)
        {
            if (beats[i].Label != BeatLabel.Normal && i + 1 < beats.Length)
                continue;
            int counted = i - anchor;
            double timed = (beats[i].Seconds - beats[anchor].Seconds) / usual[i];

            // A premature atrial beat resets the sinus node, and a run of tachycardia has a rate of its own: those are counted, not timed.
            int cycles =
                beats[i].Rhythm != Rhythm.Sinus ? counted
                : timed > counted + 0.6 ? (int)Math.Round(timed)
                : counted is 2 or 3 && timed < 1.3 ? 1
                : counted;
            for (int k = 1; k <= counted; k++)
                beats[anchor + k] = beats[anchor + k] with
                {
                    Cycle = beats[anchor].Cycle + (k == counted ? cycles : Math.Min(k, cycles - 1)),
                };
            anchor = i;
        }
    }
}
