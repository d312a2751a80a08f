using TwaGateway.Contracts;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Summarising;

/// <summary>The times that the summary did not read, each with its reason.</summary>
internal static class RejectedSpans
{
    // The beats around a single ectopic one are not worth a line.
    private const double ShortestSeconds = 10;

    public static List<RejectedSpan> Of(Study study, Stretch[] stretches)
    {
        List<RejectedSpan> spans = [];
        double until = 0;
        int cycle = 0;
        foreach (Stretch stretch in stretches)
        {
            foreach (Segment read in stretch.Pieces.Select(piece => piece.Segment))
            {
                Add(read.StartSeconds, Cause(read.First));
                until = read.EndSeconds;
                cycle = read.First + read.Length;
            }

            if (stretch.Reason is not null && !stretch.Segment.Beats.IsEmpty)
            {
                Add(stretch.Segment.StartSeconds, Cause(stretch.Segment.First));
                Add(stretch.Segment.EndSeconds, stretch.Reason);
                cycle = stretch.Segment.First + stretch.Segment.Length;
            }
        }

        Add(study.Recording.DurationSeconds, Cause(stretches[0].Segment.Series.Count));
        return spans;

        string Cause(int endCycle)
        {
            Segment gap = new(stretches[0].Segment.Series, cycle, Math.Max(endCycle - cycle, 0));
            return gap.Obstacle(gap.UsableLeads(study.SpatialLeads, 0.5)) ?? Rejections.BadBeats;
        }

        void Add(double end, string reason)
        {
            end = Math.Min(end, study.Recording.DurationSeconds);
            if (end - until < ShortestSeconds)
                return;
            if (spans.Count > 0 && spans[^1].EndSeconds == until && spans[^1].Reason == reason)
                spans[^1] = spans[^1] with { EndSeconds = end };
            else
                spans.Add(new(until, end, reason));
            until = end;
        }
    }
}
