using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Leads;

/// <summary>
/// One channel as its file describes it, ECG or not. Its rate and samples are worked out only when they are asked for,
/// so that a fault in a channel that is left out does not refuse the file.
/// </summary>
internal sealed class Track
{
    public required string Label { get; init; }

    /// <summary>Its place among the channels that were recorded with it, from zero.</summary>
    public required int Place { get; init; }

    public required string? Unit { get; init; }

    public required Func<double> RateHz { get; init; }

    /// <summary>A block of this one channel, given the microvolts in its unit.</summary>
    public required Func<double, SampleBlock> Samples { get; init; }

    /// <summary>Its SCP-ECG lead number, if the file codes it as an ECG lead. Zero is an unspecified lead.</summary>
    public int? LeadNumber { get; init; }

    /// <summary>What the file's code for it stands for, in words.</summary>
    public string? CodeMeaning { get; init; }

    /// <summary>Why, by the file's own word, it must not be measured.</summary>
    public string? Unfit { get; init; }

    /// <summary>What the file says against it that does not keep it from being measured.</summary>
    public string? Caution { get; init; }

    /// <summary>How messages name it.</summary>
    public string Title => Label.Length > 0 ? Units.Excerpt(Label) : $"channel {Place + 1}";
}

/// <summary>A track that is measured.</summary>
internal sealed record Lead(Track Track, string Name, double MicrovoltsPerUnit)
{
    /// <summary>The groups of tracks that hold any of the leads, each with its own.</summary>
    public static IEnumerable<(T Group, Lead[] Leads)> ByGroup<T>(
        IEnumerable<T> groups,
        Func<T, IEnumerable<Track>> tracksOf,
        IReadOnlyList<Lead> leads
    )
    {
        Dictionary<Track, Lead> leadOf = leads.ToDictionary(lead => lead.Track);
        foreach (T group in groups)
        {
            Lead[] own = [.. tracksOf(group).Where(leadOf.ContainsKey).Select(track => leadOf[track])];
            if (own.Length > 0)
                yield return (group, own);
        }
    }

    public SampleBlock Samples() => Track.Samples(MicrovoltsPerUnit);
}
