using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Plugins.LlrPica;

/// <summary>Section II.C: an abnormal beat may reverse the alternans, so the runs between such beats are joined in phase.</summary>
internal static class PhaseCorrection
{
    /// <summary>The runs of normal beats; those of one or two are discarded.</summary>
    public static List<Range> Runs(Segment segment, Lead[] leads)
    {
        List<Range> runs = [];
        for (int first = 0, end; first < segment.Length; first = end)
        {
            end = first + 1;
            if (!segment.IsReadable(first, leads))
                continue;
            while (end < segment.Length && segment.IsReadable(end, leads) && segment.HasNormalInterval(end))
                end++;
            if (end - first > 2)
                runs.Add(first..end);
        }

        return runs;
    }

    /// <summary>The places of the runs in order, less the first of any run that would break the alternation.</summary>
    public static List<int> Join(ReadOnlySpan<float> rows, List<Range> runs, LaplacianEstimator llr)
    {
        List<int> joined = Places(runs[0]);
        foreach (List<int> post in runs.Skip(1).Select(Places))
        {
            bool startsInPhase = Vectors.Sum(llr.Waveform(rows, joined)) * Vectors.Sum(llr.Waveform(rows, post)) >= 0;
            bool nextPlaceIsEven = joined.Count % 2 == 0;
            bool keepsAlternation = startsInPhase == nextPlaceIsEven;
            joined.AddRange(keepsAlternation ? post : post[1..]);
        }

        return joined;
    }

    private static List<int> Places(Range run) =>
        [.. Enumerable.Range(run.Start.Value, run.End.Value - run.Start.Value)];
}
