using System.IO.Compression;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>Reads a DICOM waveform file: whose it is, and which multiplex groups are the rhythm.</summary>
internal static class DicomEcgReader
{
    private static readonly string[] AveragedBeatWords = ["MEDIAN", "AVERAGE", "REPRESENTATIVE", "TEMPLATE"];

    /// <summary>With no preamble, a file starts with the meta information's group or with group 8, in either byte order.</summary>
    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length > DataSetParser.PreambleBytes && start[DataSetParser.PreambleBytes..].StartsWith("DICM"u8)
        || start.StartsWith("DICM"u8)
        || start is [2 or 8, 0, < 0x40, 0, _, _, _, _, ..] or [0, 8, 0, < 0x40, >= (byte)'A', >= (byte)'A', ..];

    public static (StudyHeader, Recording) Read(Source source)
    {
        using FileStream stream = source.OpenStream();
        string? syntax = new DataSetParser(stream).ReadFileMeta().Text(Tag.TransferSyntaxUid);
        SafeFileHandle file = syntax == Uids.DeflatedLittleEndian ? Inflate(stream, source) : source.File;

        // A second view of the scratch file, which must stay open for the samples.
        using FileStream? inflated =
            file == source.File
                ? null
                : new(new SafeFileHandle(file.DangerousGetHandle(), ownsHandle: false), FileAccess.Read)
                {
                    Position = 0,
                };
        DataSet set = new DataSetParser(inflated ?? stream, source.Limits.Nesting).ReadToEnd();
        string? sopClass = set.Text(Tag.SopClassUid);
        if (sopClass is not null && !Uids.IsEcgStorage(sopClass))
            throw new InvalidStudyException(
                sopClass == Uids.EncapsulatedPdf
                    ? ForeignFormats.PdfInDicom
                    : $"The DICOM object is not an ECG waveform: its SOP class is {Units.Excerpt(sopClass)}."
            );
        return (
            Header(set),
            RecordingBuilder.Build(
                [.. Rhythm(set.Items(Tag.WaveformSequence)).Select(group => MultiplexGroup.Read(group, file))],
                source.Limits
            )
        );
    }

    private static SafeFileHandle Inflate(Stream deflated, Source source)
    {
        SafeFileHandle scratch = source.CreateScratch();
        using DeflateStream inflating = new(deflated, CompressionMode.Decompress, leaveOpen: true);
        byte[] buffer = new byte[1 << 16];
        try
        {
            for (long written = 0; inflating.Read(buffer) is > 0 and int count; written += count)
                RandomAccess.Write(
                    scratch,
                    written + count <= source.Limits.Bytes ? buffer.AsSpan(0, count) : throw source.TooLarge(),
                    written
                );
        }
        catch (InvalidDataException)
        {
            throw new InvalidStudyException("The DICOM data is damaged: it cannot be inflated.");
        }

        return scratch;
    }

    private static DataSet[] Rhythm(IReadOnlyList<DataSet> groups)
    {
        if (groups.Count == 0)
            throw new InvalidStudyException(
                "The DICOM object has no samples: its waveform sequence is missing or empty."
            );
        DataSet[] rhythms =
        [
            .. groups.Where(group =>
                !AveragedBeatWords.Any(word =>
                    group.Text(Tag.MultiplexGroupLabel)?.Contains(word, StringComparison.OrdinalIgnoreCase) == true
                )
            ),
        ];
        if (rhythms.Length == 0)
            throw new InvalidStudyException("The DICOM object has an averaged beat but no rhythm.");

        // An unlabelled averaged beat is marked DERIVED, and a group of pressures or sounds has no lead.
        return Prefer(Prefer(rhythms, MultiplexGroup.HasEcgLead), group =>
            group.Text(Tag.WaveformOriginality) != "DERIVED"
        );
    }

    private static DataSet[] Prefer(DataSet[] groups, Func<DataSet, bool> wanted) =>
        groups.Any(wanted) ? [.. groups.Where(wanted)] : groups;

    private static StudyHeader Header(DataSet set)
    {
        RecordedTime? start = RecordedTime.Parse(set.Text(Tag.AcquisitionDateTime))
            ?? RecordedTime.Parse(set.Text(Tag.ContentDate) + set.Text(Tag.ContentTime))
            ?? RecordedTime.Parse(set.Text(Tag.StudyDate) + set.Text(Tag.StudyTime));
        if (start is { Offset: null })
            start = start with { Offset = RecordedTime.ParseOffset(set.Text(Tag.TimezoneOffsetFromUtc)) };

        return DicomPatient.Read(set) with
        {
            AccessionNumber = Identifiers.Decoded(
                CharacterSets.Decode(set, Tag.AccessionNumber),
                $"DICOM {Tag.AccessionNumber}"
            ),
            Start = start,
        };
    }
}
