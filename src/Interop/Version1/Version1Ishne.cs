using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Version1;

/// <summary>How version 1.0 read ISHNE.</summary>
internal static class Version1Ishne
{
    /// <summary>Null for a file that version 1.0 refused.</summary>
    /// <param name="announced">The header's number of samples.</param>
    /// <param name="present">The samples of each lead in the file.</param>
    public static Version1Reading? Of(
        string? patientId,
        RecordedTime? start,
        IReadOnlyList<Track> tracks,
        long announced,
        long present
    )
    {
        if (tracks.Any(track => track.Unfit is not null))
            return null;

        long count = announced == 0 ? present : Math.Min(announced, present);
        Lead[] leads = [.. tracks.Select(track => new Lead(track, track.Label, MicrovoltsPerUnit: 1))];
        return new(patientId, start, leads, chosen =>
            new([Part.Of(chosen, 0, lead => lead.Samples() with { SampleCount = count })])
        );
    }
}
