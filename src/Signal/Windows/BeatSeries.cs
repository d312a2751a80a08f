using System.Collections.Immutable;
using TwaGateway.Contracts;

namespace TwaGateway.Signal.Windows;

/// <summary>
/// A study's beats with one place for each cycle of the rhythm, so that a place's parity is the beat's parity. A cycle
/// whose beat was missed or lies in a gap has an empty place.
/// </summary>
public sealed class BeatSeries
{
    // From the end of the QRS, a beat needs this much recording for its ST-T to be read.
    private const double StTSeconds = 0.3;

    // Before its middle, a beat needs this much recording for its PQ level to be read.
    private const double PqSeconds = 0.15;

    // An ectopic QRS is wide, and starts at least this long before its middle.
    private const double EctopicOnsetSeconds = -0.08;

    private readonly int[] beatAt;
    private readonly bool[] readable;

    public BeatSeries(Study study)
    {
        Study = study;
        ImmutableArray<Beat> beats = study.Beats;
        beatAt = new int[beats.IsEmpty ? 0 : beats[^1].Cycle + 1];
        readable = new bool[beatAt.Length];
        Array.Fill(beatAt, -1);
        double duration = study.Recording.DurationSeconds;
        for (int i = beats.Length - 1; i >= 0; i--)
        {
            ref readonly Beat beat = ref beats.ItemRef(i);
            bool isRunInto = i + 1 < beats.Length && RunsInto(beats.ItemRef(i + 1), beat);
            bool isRecordedWhole =
                beat.Seconds > PqSeconds && beat.Seconds + beat.QrsEndSeconds + StTSeconds < duration;
            beatAt[beat.Cycle] = i;
            readable[beat.Cycle] = beat.IsSinus && !isRunInto && isRecordedWhole;
        }
    }

    public Study Study { get; }

    public int Count => beatAt.Length;

    /// <summary>The index in <see cref="Study.Beats"/> of a cycle's beat; −1 if it has none.</summary>
    public int BeatIndex(int cycle) => beatAt[cycle];

    /// <summary>Whether a cycle has a sinus beat whose ST-T is whole: within the recording, and not run into by an early beat.</summary>
    public bool IsReadable(int cycle) => readable[cycle];

    public bool IsReadable(int cycle, Lead lead) => readable[cycle] && lead.Usable[beatAt[cycle]];

    /// <summary>Every whole window of so many cycles, each starting <paramref name="hop"/> after the last.</summary>
    public IEnumerable<Segment> Segments(int length, int hop, CancellationToken cancellation)
    {
        for (int first = 0; first + length <= Count; first += hop)
        {
            cancellation.ThrowIfCancellationRequested();
            yield return new(this, first, length);
        }
    }

    /// <summary>Cuts the recording into equal spans of about so many seconds, and gives the cycles of each span that has any.</summary>
    public IEnumerable<Segment> Spans(double seconds, CancellationToken cancellation)
    {
        double duration = Study.Recording.DurationSeconds,
            length = duration / Math.Max(Math.Round(duration / seconds), 1);
        for (int first = 0, end; first < Count; first = end)
        {
            cancellation.ThrowIfCancellationRequested();
            double until = (Math.Floor(Study.Beats[beatAt[first]].Seconds / length) + 1) * length;
            int last = first;
            for (end = first + 1; end < Count && (beatAt[end] < 0 || Study.Beats[beatAt[end]].Seconds < until); end++)
                last = beatAt[end] < 0 ? last : end;
            yield return new(this, first, last + 1 - first);
        }
    }

    // Whether an abnormal beat begins before the ST-T of the beat before it is over.
    private static bool RunsInto(in Beat next, in Beat beat)
    {
        double nextStart = next.Seconds + Math.Min(beat.QrsOnsetSeconds, EctopicOnsetSeconds);
        double stTEnd = beat.Seconds + Math.Min(beat.TEndSeconds, beat.QrsEndSeconds + StTSeconds);
        return next.Label != BeatLabel.Normal && nextStart < stTEnd;
    }
}
