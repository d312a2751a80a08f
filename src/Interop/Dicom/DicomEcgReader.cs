using System.Text;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Contracts;

namespace TwaGateway.Interop.Dicom;

/// <summary>Reads a DICOM waveform file: whose it is, and which multiplex group is the rhythm.</summary>
internal static class DicomEcgReader
{
    private static readonly string[] AveragedBeatWords = ["MEDIAN", "AVERAGE", "REPRESENTATIVE", "TEMPLATE"];

    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length > DataSetParser.PreambleBytes && start[DataSetParser.PreambleBytes..].StartsWith("DICM"u8);

    public static (StudyHeader, Recording) Read(string path, SafeFileHandle file)
    {
        using FileStream stream = File.OpenRead(path);
        DataSetParser parser = new(stream);
        DataSet set = parser.ReadToEnd(parser.ReadFileMeta().Text(Tag.TransferSyntaxUid) switch
        {
            Uids.ExplicitLittleEndian => true,
            Uids.ImplicitLittleEndian => false,
            var other => throw new InvalidStudyException(
                $"The DICOM transfer syntax '{Units.Excerpt(other)}' is not read; implicit and explicit VR little endian are."),
        });

        string? sopClass = set.Text(Tag.SopClassUid);
        if (sopClass is not null && !Uids.IsEcgStorage(sopClass))
            throw new InvalidStudyException($"The DICOM object is not an ECG waveform: its SOP class is {Units.Excerpt(sopClass)}.");
        return (Header(set), MultiplexGroup.Read(Rhythm(set.Items(Tag.WaveformSequence)), file));
    }

    private static DataSet Rhythm(IReadOnlyList<DataSet> groups)
    {
        if (groups.Count == 0)
            throw new InvalidStudyException("The DICOM object has no samples: its waveform sequence is missing or empty.");
        DataSet[] rhythms = [.. groups.Where(group => !AveragedBeatWords.Any(word =>
            group.Text(Tag.MultiplexGroupLabel)?.Contains(word, StringComparison.OrdinalIgnoreCase) == true))];
        if (rhythms.Length == 0)
            throw new InvalidStudyException("The DICOM object has an averaged beat but no rhythm.");

        // An unlabelled averaged beat is marked DERIVED, and a pressure channel is not a voltage.
        rhythms = Prefer(Prefer(rhythms, MultiplexGroup.HasEcgChannel), group => group.Text(Tag.WaveformOriginality) != "DERIVED");
        return rhythms.Length == 1
            ? rhythms[0]
            : throw new InvalidStudyException($"The DICOM object's rhythm is split over {rhythms.Length} multiplex groups; only one is read.");
    }

    private static DataSet[] Prefer(DataSet[] groups, Func<DataSet, bool> wanted) => groups.Any(wanted) ? [.. groups.Where(wanted)] : groups;

    private static StudyHeader Header(DataSet set)
    {
        RecordedTime? start = RecordedTime.Parse(set.Text(Tag.AcquisitionDateTime))
            ?? RecordedTime.Parse(set.Text(Tag.ContentDate) + set.Text(Tag.ContentTime))
            ?? RecordedTime.Parse(set.Text(Tag.StudyDate) + set.Text(Tag.StudyTime));
        return new()
        {
            PatientId = Identifier(set, Tag.PatientId),
            PatientIdIssuer = Identifier(set, Tag.IssuerOfPatientId),
            AccessionNumber = Identifier(set, Tag.AccessionNumber),
            BirthDate = RecordedTime.ParseDate(set.Text(Tag.PatientBirthDate)),
            Start = start is null ? null : start with { Offset = start.Offset ?? RecordedTime.ParseOffset(set.Text(Tag.TimezoneOffsetFromUtc)) },
        };
    }

    // An identifier decoded by guess could be another patient's, so what is not plain ASCII needs a character set we know.
    private static string? Identifier(DataSet set, Tag tag)
    {
        string? latin = set.Text(tag), characterSet = set.Text(Tag.SpecificCharacterSet);
        if (latin is null || latin.All(c => c is >= ' ' and <= '~'))
            return latin;
        string? text = characterSet switch
        {
            "ISO_IR 100" => latin,
            "ISO_IR 192" => set.Text(tag, Encoding.UTF8),
            _ => null,
        };
        return text is not null && !text.Any(c => char.IsControl(c) || c == '\uFFFD')
            ? text
            : throw new InvalidStudyException(
                $"The DICOM {tag} cannot be decoded with the character set '{Units.Excerpt(characterSet)}'; ASCII, ISO_IR 100 and ISO_IR 192 are read.");
    }
}
