namespace TwaGateway.Interop.Leads;

/// <summary>
/// Decides, for every format, which channels are the ECG: by the setting, then by code, label and unit, and by the
/// signal where those leave doubt. Every other channel is listed with its reason.
/// </summary>
internal sealed class LeadChoice
{
    private const string NotEcg = "not ECG by label";
    private const string NoBeats = "not ECG by label or signal";

    // Our limit on the signals that are read to settle doubt. The largest EEG systems have fewer channels.
    private const int MostExamined = 512;

    // A channel that recurs in many parts of a file is judged by its longest few.
    private const int MostPartsExamined = 3;

    private readonly Dictionary<Track, Lead> leads = [];
    private readonly Dictionary<Track, string> reasons = [];
    private readonly List<Doubt> doubts = [];
    private readonly ChannelMap map;

    // Whether any channel says that it is an ECG, be it fit to measure or not.
    private bool hasDeclaredEcg;

    public LeadChoice(IReadOnlyList<Track> tracks, ChannelMap map)
    {
        this.map = map;
        foreach (Track track in tracks)
            JudgeByDescription(track);
        JudgeBySignal();
        if (leads.Count == 0 && !hasDeclaredEcg)
            TakeUnknownChannels();

        Leads = [.. tracks.Where(leads.ContainsKey).Select(track => leads[track])];
    }

    /// <summary>In the file's order.</summary>
    public IReadOnlyList<Lead> Leads { get; }

    /// <summary>Whether the leads were taken only because nothing in the file is more like an ECG.</summary>
    public bool IsGuess { get; private set; }

    /// <summary>Null for a track that is a lead, or that this choice was not among.</summary>
    public string? ReasonAgainst(Track track) => leads.ContainsKey(track) ? null : reasons.GetValueOrDefault(track);

    private static ChannelKind KindOf(Track track)
    {
        if (track.LeadNumber > 0)
            return ChannelKind.Ecg;

        ChannelKind byLabel = ChannelLabels.KindOf(track.Label);
        if (byLabel != ChannelKind.Unknown)
            return byLabel;
        return track.LeadNumber == 0 ? ChannelKind.Ecg : ChannelLabels.KindOf(track.CodeMeaning ?? "");
    }

    private static string NameOf(Track track) =>
        LeadNames.FromNumber(track.LeadNumber ?? 0) ?? LeadNames.FromLabel(track.Label);

    private static bool IsCalled(Track track, string name) =>
        name.Trim().Equals(track.Title, StringComparison.OrdinalIgnoreCase)
        || name.Trim().Equals(NameOf(track), StringComparison.OrdinalIgnoreCase);

    private static string NotAVoltage(string? unit) =>
        string.IsNullOrWhiteSpace(unit)
            ? "no unit, so the microvolts are unknown"
            : $"the unit '{Units.Excerpt(unit)}' is not a voltage, so the microvolts are unknown";

    // Null if the channel's description is damaged.
    private static T? UnlessDamaged<T>(Func<T> read)
        where T : struct
    {
        try
        {
            return read();
        }
        catch (InvalidStudyException)
        {
            return null;
        }
    }

    private static bool ShowsBeats(IEnumerable<Lead> parts) =>
        parts
            .OrderByDescending(part => UnlessDamaged(() => part.Samples().SampleCount))
            .Take(MostPartsExamined)
            .Any(part => UnlessDamaged(() => Heartbeats.AreIn(part.Samples(), part.Track.RateHz())) == true);

    private void JudgeByDescription(Track track)
    {
        string? mappedName = map.Leads.FirstOrDefault(entry => IsCalled(track, entry.Key)).Value;
        bool isPicked = mappedName is not null || map.Only.Any(name => IsCalled(track, name));
        bool isExcluded = map.Except.Any(name => IsCalled(track, name)) || (map.Only.Count > 0 && !isPicked);
        ChannelKind kind = isPicked ? ChannelKind.Ecg : KindOf(track);
        hasDeclaredEcg |= kind == ChannelKind.Ecg;

        if (isExcluded)
            reasons[track] = "excluded by the Channels setting";
        else if (kind == ChannelKind.Other)
            reasons[track] = NotEcg;
        else if (track.Unfit is not null)
            reasons[track] = track.Unfit;
        else if (Units.Microvolts(track.Unit) is not { } microvolts)
            reasons[track] = NotAVoltage(track.Unit);
        else if (kind == ChannelKind.Ecg)
            leads[track] = new(track, mappedName is null ? NameOf(track) : LeadNames.FromLabel(mappedName), microvolts);
        else
            doubts.Add(new(new(track, NameOf(track), microvolts), kind));
    }

    private void JudgeBySignal()
    {
        HashSet<double?> declaredRates =
            doubts.Count == 0 ? [] : [.. leads.Keys.Select(track => UnlessDamaged(track.RateHz))];
        int examined = 0;
        foreach (
            IGrouping<(string, int), Lead> channel in doubts
                .Select(doubt => doubt.Lead)
                .GroupBy(lead => (lead.Track.Label, lead.Track.Place))
        )
        {
            bool isOverLimit = ++examined > MostExamined;
            bool showsBeats = !isOverLimit && ShowsBeats(channel);
            foreach (Lead lead in channel)
            {
                if (isOverLimit)
                    reasons[lead.Track] = NotEcg;
                else if (!showsBeats)
                    reasons[lead.Track] = NoBeats;
                else if (declaredRates.Count > 0 && !declaredRates.Contains(UnlessDamaged(lead.Track.RateHz)))
                    reasons[lead.Track] = "sampled at another rate than the ECG leads";
                else
                    leads[lead.Track] = lead;
            }
        }
    }

    // A very noisy or very short ECG shows no beats here. The analysis can still say what is wrong with it.
    private void TakeUnknownChannels()
    {
        Lead[] unknown = [.. doubts.Where(doubt => doubt.Kind == ChannelKind.Unknown).Select(doubt => doubt.Lead)];
        Lead[] fastEnough = Array.FindAll(unknown, lead => UnlessDamaged(lead.Track.RateHz) >= Heartbeats.LowestRateHz);
        foreach (Lead lead in fastEnough.Length > 0 ? fastEnough : unknown)
            leads[lead.Track] = lead;
        IsGuess = leads.Count > 0;
    }

    private sealed record Doubt(Lead Lead, ChannelKind Kind);
}
