using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop;

/// <summary>A file's contents made into a study: the steps that are the same for every format.</summary>
internal sealed record StudyReading(
    StudyHeader Header,
    FileRecording Recording,
    IReadOnlyList<LeftOutChannel> LeftOut,
    IReadOnlyList<string> Warnings
)
{
    // Our choice: a warning must fit on a report. LeftOut has them all.
    private const int MostLabelsInWarning = 128;
    private const int MostWarnings = 40;

    public static StudyReading Of(Contents contents, Source source)
    {
        LeadChoice choice = new(contents.Tracks, source.Limits.Channels ?? new());
        if (choice.Leads.Count == 0)
        {
            IEnumerable<string> reasons = Abridge(NotMeasured(Unchosen(contents, choice)));
            throw new InvalidStudyException(string.Join(' ', ["The file has no ECG lead to measure.", .. reasons]));
        }

        try
        {
            return Of(contents, choice, contents.Arrange, source);
        }
        catch (InvalidStudyException fault)
        {
            if (WithoutNewerParts(contents, source) is not { } reading)
                throw;
            return reading with
            {
                Warnings = [$"Only a part of the file is used. {fault.Message}", .. reading.Warnings],
            };
        }
    }

    // A file that version 1.0 acknowledged must stay readable. So a fault in what that version passed over, be it a
    // lead or the data past the header's count, costs only that part.
    private static StudyReading? WithoutNewerParts(Contents contents, Source source)
    {
        if (contents.Version1?.Recording(source.Limits) is null)
            return null;

        LeadChoice choice = new(
            [.. contents.Version1.Leads.Select(lead => lead.Track)],
            source.Limits.Channels ?? new()
        );
        if (choice.Leads.Count == 0)
            return null;

        try
        {
            return Of(contents, choice, contents.Arrange, source);
        }
        catch (InvalidStudyException)
        {
            return Of(contents, choice, contents.Version1.Arrange, source);
        }
    }

    private static IEnumerable<LeftOutChannel> Unchosen(Contents contents, LeadChoice choice) =>
        contents
            .Tracks.Except(choice.Leads.Select(lead => lead.Track))
            .Select(track => new LeftOutChannel(
                track.Title,
                choice.ReasonAgainst(track) ?? "outside the part that is used"
            ));

    private static StudyReading Of(
        Contents contents,
        LeadChoice choice,
        Func<IReadOnlyList<Lead>, Layout> arrange,
        Source source
    )
    {
        IReadOnlyList<Lead> leads = choice.Leads;
        Layout layout = arrange(leads);
        (FileRecording recording, double startSeconds) = RecordingBuilder.Build(layout, source.Limits);

        LeftOutChannel[] leftOut = [.. Unchosen(contents, choice).Concat(layout.LeftOut).Distinct()];
        List<string> warnings = [.. NotMeasured(leftOut), .. Cautions(leads), .. source.Warnings, .. layout.Warnings];
        if (choice.IsGuess)
            warnings.Add(
                $"Measured, though neither label nor signal shows an ECG: {Quoted(leads.Select(lead => lead.Track.Title))}."
            );

        StudyHeader header = PatientCheck.Apply(contents.Header, contents.Name, warnings);
        if (contents.PartsCountFromStart)
            header = header with { Start = header.Start?.After(startSeconds) };
        return new(header, recording, leftOut, Abridge(warnings));
    }

    private static string[] Abridge(IEnumerable<string> warnings)
    {
        string[] distinct = [.. warnings.Distinct()];
        int more = distinct.Length - MostWarnings;
        return more > 0 ? [.. distinct[..MostWarnings], $"There are {more} more warnings."] : distinct;
    }

    private static IEnumerable<string> NotMeasured(IEnumerable<LeftOutChannel> channels) =>
        channels
            .GroupBy(channel => channel.Reason, channel => channel.Label)
            .Select(labels => $"Not measured ({labels.Key}): {Quoted(labels)}.");

    private static IEnumerable<string> Cautions(IEnumerable<Lead> leads) =>
        leads
            .Where(lead => lead.Track.Caution is not null)
            .GroupBy(lead => lead.Track.Caution, lead => lead.Track.Title)
            .Select(labels => $"Measured, though {labels.Key}: {Quoted(labels)}.");

    private static string Quoted(IEnumerable<string> labels)
    {
        string[] distinct = [.. labels.Distinct()];
        string listed = string.Join(", ", distinct.Take(MostLabelsInWarning).Select(label => $"'{label}'"));
        int more = distinct.Length - MostLabelsInWarning;
        return more > 0 ? $"{listed} and {more} more" : listed;
    }
}
