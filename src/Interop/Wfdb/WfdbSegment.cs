using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>The signals of one header: a whole ordinary record, or one segment of a longer one.</summary>
internal sealed class WfdbSegment
{
    // A signal of this format has no samples.
    private const int NullFormat = 0;

    private readonly Dictionary<Track, SignalFile> fileOf = [];
    private readonly WfdbHeader header;
    private readonly double startSeconds;

    public WfdbSegment(WfdbHeader header, double startSeconds, bool isSegment, RecordFiles files)
    {
        this.header = header;
        this.startSeconds = startSeconds;
        List<Track> tracks = [];
        foreach (
            IGrouping<string, (int Index, WfdbSignal Item)> sharing in header
                .Signals.Index()
                .GroupBy(signal => signal.Item.FileName)
        )
        {
            SignalFile file = new([.. sharing.Select(signal => signal.Item)], header.Frames, isSegment, files);
            foreach ((int index, (int place, WfdbSignal signal)) in sharing.Index())
            {
                Track track = new()
                {
                    Label = LegacyText.Repair(signal.Description),
                    Place = place,
                    Unit = LegacyText.Repair(signal.Unit),
                    Unfit = signal.Format == NullFormat ? "no samples" : null,
                    Caution = signal.HasAssumedGain ? "uncalibrated, with WFDB's default gain of 200" : null,
                    RateHz = () => header.FrameRateHz * signal.SamplesPerFrame,
                    Samples = microvolts => file.Samples(index, microvolts),
                };
                tracks.Add(track);
                fileOf[track] = file;
            }
        }

        Tracks = tracks;
    }

    public IReadOnlyList<Track> Tracks { get; }

    public long FramesPresent(Track track) => fileOf[track].FramesPresent;

    public Part Arrange(IReadOnlyList<Lead> leads, Source source, List<string> warnings)
    {
        source.IsOpenEnded |= header.Frames == 0;
        foreach (
            SignalFile file in leads
                .Select(lead => fileOf[lead.Track])
                .Distinct()
                .Where(file => file.DisagreesWithHeader)
        )
        {
            source.IsOpenEnded = true;
            warnings.Add(
                $"The WFDB header announces {header.Frames} samples, but '{file.Name}' has {file.FramesPresent}; {file.Frames} are used."
            );
        }

        return Part.Of(leads, startSeconds);
    }
}
