using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Version1;

/// <summary>
/// How version 1.0 read a file, as far as a study's id depends on it. A better reading gives another id, and this
/// finds the old one, so that a file which is sent again is still the same study. The rules in this folder are
/// those of that release, faults and all, and never change.
/// </summary>
/// <param name="Arrange">Throws <see cref="InvalidStudyException"/> where that version refused the file.</param>
internal sealed record Version1Reading(
    string? PatientId,
    RecordedTime? Start,
    IReadOnlyList<Lead> Leads,
    Func<IReadOnlyList<Lead>, Layout> Arrange
)
{
    /// <summary>Null if version 1.0 refused the file.</summary>
    public FileRecording? Recording(ReadLimits limits)
    {
        try
        {
            return Leads.Count == 0 ? null : RecordingBuilder.Build(Arrange(Leads), limits).Recording;
        }
        catch (InvalidStudyException)
        {
            return null;
        }
    }

    public bool DiffersFrom(StudyReading today, ReadLimits limits)
    {
        if (Recording(limits) is not { } recording)
            return false;
        return PatientId != today.Header.PatientId
            || StudyFingerprint.Seconds(Start) != StudyFingerprint.Seconds(today.Header.Start)
            || !recording.IsLaidOutAs(today.Recording);
    }
}
