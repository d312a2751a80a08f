using System.Buffers;
using TwaGateway.Contracts;
using TwaGateway.Signal.Kernels;

namespace TwaGateway.Signal.FrontEnd;

/// <summary>What is known of QRS alternans around one beat. <see cref="Beat"/> describes the first two members.</summary>
/// <param name="ExplainsTWave">Whether it is plain, and the T wave alternates by no more than it could cause.</param>
internal readonly record struct QrsAlternansAtBeat(float Share, float SecondaryMicrovolts, bool ExplainsTWave);

/// <summary>
/// Measures the QRS's own alternans in a block, up to 36 Hz. Fusion beats, 2:1 bundle branch block and a heart that
/// swings in an effusion make the T wave alternate because the QRS does, and that is not repolarisation alternans.
/// </summary>
/// <remarks>
/// A beat's swing is the beat less the mean of its neighbours, with the sign of its parity. Its mean over some beats is
/// the even-minus-odd waveform, and its scatter gives the noise of that mean.
/// </remarks>
internal sealed class QrsAlternation : IDisposable
{
    /// <summary>From this share of the QRS, its alternans is plain. Our choice: breathing and noise stay under it.</summary>
    private const float PlainShare = 0.05f;

    // Our choice: from this share the two beats are of different shapes, and their T waves cannot be compared at all.
    private const float OtherShapeShare = 0.3f;

    // Swings are summed in groups of this many beats, and windows are made of whole groups.
    private const int GroupBeats = 4;

    // A beat of another shape takes part if it is on time, within this share of the usual interval.
    private const float OnTimeShare = 0.12f;

    // What the QRS can do to the T wave, measured on simulated fusion, 2:1 block and swing in twelve real hearts: the
    // same share of the T wave's height and a little more, or this part of the QRS's alternans in µV. The worst of
    // those hearts needed the margin. It is given only to plain QRS alternans, since a little must not hide the T wave's.
    private const float SecondaryPerShare = 1.1f;
    public const float SecondaryPerMicrovolt = 0.5f;
    private const float PlainMargin = 2;

    // The T wave must alternate by this many standard errors more than the QRS explains, to count as doing so by itself.
    private const float ExcessErrors = 3;

    // Windows, with the least ratio of the alternans' power to its noise and the least share of the QRS. Our choices:
    // short windows follow bursts and need more proof; long ones find what is slight.
    private static readonly WindowKind[] BurstWindows =
    [
        new(Groups: 2, 12, 3 * PlainShare),
        new(Groups: 4, 10, PlainShare),
    ];
    private static readonly WindowKind[] LongWindows = [new(Groups: 16, 10, 0), new(Groups: 64, 6, 0)];

    private readonly Block block;
    private readonly List<Detection> beats;
    private readonly ulong[] usableLeads;
    private readonly Delineation waves;
    private readonly int width;
    private readonly int groups;
    private readonly float[][] qrsShapes;
    private readonly float[] qrsEnergies;
    private readonly float tWaveHeight;
    private readonly QrsAlternansAtBeat[] found;

    // By lead, running totals up to each group: of the swings, of their energies, and of how many there are.
    private readonly float[][] sums;
    private readonly double[][] energies;
    private readonly int[][] counts;

    private QrsAlternation(
        Block block,
        List<Detection> beats,
        ulong[] usableLeads,
        MedianBeat median,
        Delineation waves
    )
    {
        this.block = block;
        this.beats = beats;
        this.usableLeads = usableLeads;
        this.waves = waves;
        width = Math.Clamp((int)Math.Ceiling(waves.QrsWidth) + 1, 12, ShapeCluster.Length);
        groups = (beats.Count + GroupBeats - 1) / GroupBeats;
        found = new QrsAlternansAtBeat[beats.Count];
        sums = Array.ConvertAll(median.Leads, _ => ArrayPool<float>.Shared.Rent((groups + 1) * width));
        energies = Array.ConvertAll(median.Leads, _ => new double[groups + 1]);
        counts = Array.ConvertAll(median.Leads, _ => new int[groups + 1]);

        int onset = MedianBeat.Centre + (int)waves.QrsOnset;
        qrsShapes = Array.ConvertAll(median.Leads, wave => wave[onset..(onset + width)]);
        qrsEnergies = new float[block.LeadCount];
        foreach ((int lead, float[] wave) in median.Leads.Index())
        {
            float[] qrs = qrsShapes[lead];
            RemoveOffset(qrs);
            qrsEnergies[lead] = Vectors.Dot(qrs, qrs);
            (float min, float max) = Vectors.Range(wave.AsSpan(MedianBeat.Centre + (int)waves.QrsEnd, StTSamples));
            tWaveHeight = Math.Max(tWaveHeight, Math.Max(max - wave[onset], wave[onset] - min));
        }
    }

    private int StTSamples => Math.Max((int)(waves.TEnd - waves.QrsEnd), 1);

    /// <param name="usableLeads">For each beat, a bit for each lead.</param>
    /// <param name="median">The normal beat, which <paramref name="waves"/> delineates.</param>
    public static QrsAlternansAtBeat[] Measure(
        Block block,
        List<Detection> beats,
        ulong[] usableLeads,
        MedianBeat median,
        Delineation waves
    )
    {
        using QrsAlternation alternation = new(block, beats, usableLeads, median, waves);
        alternation.SumSwings();
        bool hasBursts = alternation.Search(BurstWindows, isBurst: true);

        // A long window must not spread a burst over the quiet beats beside it.
        if (hasBursts)
            alternation.SumSwings();
        alternation.Search(LongWindows, isBurst: false);
        return alternation.found;
    }

    public void Dispose() => Array.ForEach(sums, sum => ArrayPool<float>.Shared.Return(sum));

    private static void RemoveOffset(Span<float> wave) => Vectors.Scale(wave, 1, -Vectors.Sum(wave) / wave.Length);

    private static double VarianceOfMean(double scatter, int count) => SwingNoise.OfOneBeat(scatter, count) / count;

    private bool TakesPart(int i, int lead)
    {
        bool isUsable = (usableLeads[i] >> lead & 1) != 0;
        return isUsable && !found[i].ExplainsTWave && (IsNormal(i) || AlternatesWithNormalBeats(i));
    }

    private bool IsNormal(int i) => i >= 0 && i < beats.Count && beats[i].Label == BeatLabel.Normal;

    // In 2:1 block or with large fusion beats, every other beat is labelled abnormal although it comes on time.
    private bool AlternatesWithNormalBeats(int i)
    {
        bool isOnTime = Math.Abs(beats[i].Before - 1) < OnTimeShare && Math.Abs(beats[i].After - 1) < OnTimeShare;
        bool recurs = !IsNormal(i - 2) || !IsNormal(i + 2);
        return isOnTime && recurs && IsNormal(i - 1) && IsNormal(i + 1);
    }

    private void SumSwings()
    {
        Span<float> before = stackalloc float[width];
        Span<float> middle = stackalloc float[width];
        Span<float> after = stackalloc float[width];
        Span<float> swing = stackalloc float[width];
        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            sums[lead].AsSpan(0, width).Clear();
            int unbroken = 0;
            for (int i = 0; i < beats.Count; i++)
            {
                int next = i / GroupBeats + 1;
                Span<float> sum = sums[lead].AsSpan(next * width, width);
                if (i % GroupBeats == 0)
                {
                    sums[lead].AsSpan((next - 1) * width, width).CopyTo(sum);
                    energies[lead][next] = energies[lead][next - 1];
                    counts[lead][next] = counts[lead][next - 1];
                }

                unbroken = TakesPart(i, lead) ? unbroken + 1 : 0;
                if (unbroken == 0)
                    continue;
                Span<float> spare = before;
                before = middle;
                middle = after;
                after = spare;
                Interpolation.Read(block[lead], beats[i].Likeness.Position + waves.QrsOnset, after);
                if (unbroken < 3)
                    continue;

                Vectors.Combine(swing, -0.5f, before, -0.5f, after);
                Vectors.AddScaled(swing, middle, 1);
                RemoveOffset(swing);
                Vectors.AddScaled(sum, swing, i % 2 == 0 ? 1 : -1);
                energies[lead][next] += Vectors.Dot(swing, swing);
                counts[lead][next]++;
            }
        }
    }

    // Returns whether a window was found in which the QRS explains the T wave.
    private bool Search(WindowKind[] kinds, bool isBurst)
    {
        List<(Range Beats, QrsAlternansAtBeat Alternans)> hits = [];
        foreach (WindowKind kind in kinds)
        {
            int length = Math.Min(kind.Groups, groups);
            int hop = Math.Max(length / 4, 1);
            for (int start = 0; start < groups - length + hop; start += hop)
            {
                int first = Math.Min(start, groups - length);
                if (Assess(first, first + length, kind) is not { } alternans)
                    continue;

                // A burst's first and last beats lie in windows that are only partly filled, so a margin is added.
                int margin = isBurst ? GroupBeats : 0;
                int from = Math.Max(first * GroupBeats - 2 - margin, 0);
                int to = Math.Min((first + length) * GroupBeats + margin, beats.Count);
                bool isOtherShape = alternans.Share >= OtherShapeShare;
                bool explains = isBurst && (isOtherShape || !TWaveExceeds(from..to, alternans.SecondaryMicrovolts));
                hits.Add((from..to, new(isBurst ? alternans.Share : 0, alternans.SecondaryMicrovolts, explains)));
            }
        }

        foreach ((Range span, QrsAlternansAtBeat alternans) in hits)
        {
            foreach (ref QrsAlternansAtBeat known in found.AsSpan(span))
            {
                known = new(
                    Math.Max(known.Share, alternans.Share),
                    Math.Max(known.SecondaryMicrovolts, alternans.SecondaryMicrovolts),
                    known.ExplainsTWave || alternans.ExplainsTWave
                );
            }
        }

        return hits.Exists(hit => hit.Alternans.ExplainsTWave);
    }

    // The alternans over some groups; null if it is not beyond the noise, or is too slight for this kind of window.
    private QrsAlternansAtBeat? Assess(int firstGroup, int endGroup, WindowKind kind)
    {
        const int FewestSwings = 6;
        Span<float> difference = stackalloc float[width];
        double ratios = 0;
        double excess = 0;
        double alongQrs = 0;
        double qrsEnergy = 0;
        float peak = 0;

        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            int count = counts[lead][endGroup] - counts[lead][firstGroup];
            if (count < FewestSwings)
                continue;
            ReadOnlySpan<float> totals = sums[lead];
            Vectors.Combine(
                difference,
                1f / count,
                totals[(endGroup * width)..],
                -1f / count,
                totals[(firstGroup * width)..]
            );
            double power = Vectors.Dot(difference, difference);
            double scatter = Math.Max(energies[lead][endGroup] - energies[lead][firstGroup] - count * power, 1e-3);
            double noise = VarianceOfMean(scatter, count);

            // A lead counts by the size of its QRS: what alternates in a lead that has none is interference.
            ratios += qrsEnergies[lead] * power / noise;
            excess += power - noise;
            alongQrs += Vectors.Dot(difference, qrsShapes[lead]);
            qrsEnergy += qrsEnergies[lead];
            peak = Math.Max(peak, Vectors.Peak(difference));
        }

        if (ratios <= kind.LeastPowerRatio * qrsEnergy)
            return null;
        float share = (float)Math.Sqrt(Math.Max(excess, 0) / Math.Max(qrsEnergy, 1));
        if (share < kind.LeastShare)
            return null;

        // A little QRS alternans counts against the T wave's only as far as the whole QRS changes in size.
        bool isPlain = share >= PlainShare;
        float explainingShare = isPlain ? share : (float)(Math.Abs(alongQrs) / qrsEnergy);
        float secondary = Math.Max(SecondaryPerShare * explainingShare * tWaveHeight, SecondaryPerMicrovolt * peak);
        return new(share, isPlain ? PlainMargin * secondary : secondary, ExplainsTWave: false);
    }

    // Whether, in any lead, the ST-T of some beats clearly alternates by more than so much.
    private bool TWaveExceeds(Range span, float microvolts)
    {
        for (int lead = 0; lead < block.LeadCount; lead++)
        {
            List<float[]> swings = StTSwings(span, lead);
            if (swings.Count < GroupBeats)
                continue;
            float[] difference = new float[StTSamples];
            swings.ForEach(swing => Vectors.AddScaled(difference, swing, 1f / swings.Count));
            float peak = Vectors.Peak(difference);
            int at = Math.Max(difference.AsSpan().IndexOfAny(peak, -peak), 0);
            double scatter = swings.Sum(swing => Math.Pow(swing[at] - difference[at], 2));
            if (peak > microvolts + ExcessErrors * Math.Sqrt(VarianceOfMean(scatter, swings.Count)))
                return true;
        }

        return false;
    }

    private List<float[]> StTSwings(Range span, int lead)
    {
        List<float[]> swings = [];
        float[] wave = new float[StTSamples];
        for (int i = span.Start.Value + 1; i + 1 < span.End.Value; i++)
        {
            if (!TakesPart(i - 1, lead) || !TakesPart(i, lead) || !TakesPart(i + 1, lead))
                continue;
            float[] swing = new float[StTSamples];
            for (int k = i - 1; k <= i + 1; k++)
            {
                double position = beats[k].Likeness.Position;
                Interpolation.Read(block[lead], position + waves.QrsEnd, wave);
                Vectors.Scale(wave, 1, -Interpolation.At(block[lead], position + waves.QrsOnset));
                float weight = k == i ? 1 : 0.5f;
                Vectors.AddScaled(swing, wave, k % 2 == 0 ? weight : -weight);
            }

            swings.Add(swing);
        }

        return swings;
    }

    private readonly record struct WindowKind(int Groups, double LeastPowerRatio, float LeastShare);
}
