using TwaGateway.Contracts;

namespace TwaGateway.Signal.Windows;

/// <summary>Counts the windows that a method uses and rejects, and words the result when none is left.</summary>
public sealed class WindowTally
{
    private readonly SortedDictionary<string, int> rejected = new(StringComparer.Ordinal);
    private readonly HashSet<Lead> leads = [];

    public int Used { get; private set; }

    /// <summary>The reason and the remedy for a recording with too few beats.</summary>
    public static string TooShort(int beats, int needed)
    {
        if (beats == 0)
            return $"No heart beats were found. {Rejections.Remedy(Rejections.NoSignal)}";

        // The advice holds for a slow heart too.
        const int SlowBpm = 50;
        string found = beats == 1 ? "1 beat" : $"{beats} beats";
        string length = needed < SlowBpm ? "a minute" : $"{needed / SlowBpm + 1} minutes";
        return $"Only {found}, and {needed} are needed; record at least {length}.";
    }

    /// <summary>Counts a window, and returns whether it is to be used: whether there is no reason against it.</summary>
    public bool Admit(string? reasonAgainst, params ReadOnlySpan<Lead> leadsUsed)
    {
        if (reasonAgainst is not null)
        {
            rejected[reasonAgainst] = rejected.GetValueOrDefault(reasonAgainst) + 1;
            return false;
        }

        Used++;
        foreach (Lead lead in leadsUsed)
            leads.Add(lead);
        return true;
    }

    /// <summary>The result of a method that found no window to use.</summary>
    public MethodResult Indeterminate(Study study, int beatsNeeded)
    {
        KeyValuePair<string, int>[] reasons = [.. rejected.OrderByDescending(reason => reason.Value)];
        string text =
            reasons.Length == 0
                ? TooShort(study.Beats.Length, beatsNeeded)
                : $"Every window was rejected: {string.Join(", ", reasons.Select(reason => $"{reason.Key} ({reason.Value})"))}. {Rejections.Remedy(reasons[0].Key)}";
        return MethodResult.Indeterminate(text) with { Windows = new(Used, rejected) };
    }

    /// <summary>A result with these counts and the leads of the windows that were used.</summary>
    public MethodResult Measured(Study study, params IEnumerable<Measurement> measurements) =>
        MethodResult.Measured(measurements) with
        {
            Windows = new(Used, rejected),
            Leads = [.. study.SpatialLeads.Union(study.Leads).Where(leads.Contains).Select(lead => lead.Name)],
        };
}
