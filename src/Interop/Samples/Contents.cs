using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Version1;

namespace TwaGateway.Interop.Samples;

/// <summary>What a format's reader finds in a file, before it is decided which channels are the ECG.</summary>
/// <param name="Format">The value of <see cref="EcgFile.Format"/>.</param>
/// <param name="Tracks">Every channel, ECG or not.</param>
/// <param name="Arrange">Lays out the leads that were chosen from the tracks, of which there is at least one.</param>
internal sealed record Contents(
    string Format,
    StudyHeader Header,
    IReadOnlyList<Track> Tracks,
    Func<IReadOnlyList<Lead>, Layout> Arrange
)
{
    /// <summary>False if the parts' times do not count from the header's start.</summary>
    public bool PartsCountFromStart { get; init; } = true;

    public NameReading Name { get; init; }

    /// <summary>Null for a kind of file that version 1.0 refused.</summary>
    public Version1Reading? Version1 { get; init; }
}
