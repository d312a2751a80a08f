using System.Formats.Tar;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>A WFDB record as one file: a tar archive of its header and its signal files, which is read in place and never unpacked.</summary>
public static class WfdbArchive
{
    // Our own limit: a header and up to three signal files for each segment.
    private const int MostEntries = 4 * WfdbReader.MostSegments;

    // A tar archive starts with a block of this size, which has the format's name at this place (POSIX, ustar).
    private const int BlockBytes = 512;
    private const int MagicOffset = 257;

    /// <summary>
    /// The paths of the files that a header names: its signal files, or its segments' headers and their signal files.
    /// None if the file is no WFDB header.
    /// </summary>
    public static string[] SignalFiles(string path)
    {
        if (TryRead(path) is not { } header)
            return [];

        List<string> paths = [.. PathsOf(path, header.Signals.Select(signal => signal.FileName))];
        IEnumerable<string> segments = header
            .Segments.Take(WfdbReader.MostSegments)
            .Where(line => !line.IsGap)
            .Select(line => line.Name + WfdbReader.HeaderSuffix);
        foreach (string segment in PathsOf(path, segments))
        {
            paths.Add(segment);

            // An empty file holds nothing, and opening a pipe would block.
            if (new FileInfo(segment) is { Exists: true, Length: > 0, LinkTarget: null } && TryRead(segment) is { } own)
                paths.AddRange(PathsOf(path, own.Signals.Select(signal => signal.FileName)));
        }

        return [.. paths.Distinct()];
    }

    /// <summary>Writes a header and its signal files, with nothing of their owners or times.</summary>
    public static async Task WriteAsync(IEnumerable<string> paths, Stream archive, CancellationToken cancellation)
    {
        await using TarWriter writer = new(archive, leaveOpen: true);
        foreach (string path in paths)
        {
            await using FileStream file = File.OpenRead(path);
            await writer.WriteEntryAsync(
                new PaxTarEntry(TarEntryType.RegularFile, Path.GetFileName(path))
                {
                    DataStream = file,
                    ModificationTime = DateTimeOffset.UnixEpoch,
                },
                cancellation
            );
        }
    }

    /// <summary>Null for a name that would lead out of the header's folder.</summary>
    internal static string? Beside(string headerPath, string name) =>
        RecordFiles.HasFolder(name) ? null : Path.Combine(Path.GetDirectoryName(headerPath) ?? "", name);

    internal static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length >= BlockBytes && start[MagicOffset..].StartsWith("ustar"u8);

    internal static Contents Read(Source source)
    {
        Dictionary<string, StoredFile> entries = Entries(source);
        StoredFile[] headers = [.. entries.Values.Where(IsHeader)];

        // A record of several segments has a header for each, and one that lists them.
        StoredFile[] records =
            headers.Length > 1 ? Array.FindAll(headers, header => TryRead(header)?.Segments.Count > 0) : headers;
        if (records.Length != 1)
            throw new InvalidStudyException(
                $"The tar archive holds {headers.Length} WFDB headers; it must hold one record."
            );
        return WfdbReader.Read(WfdbHeader.Read(records[0]), source, new(source, entries.GetValueOrDefault));
    }

    private static IEnumerable<string> PathsOf(string headerPath, IEnumerable<string> names)
    {
        foreach (string name in names.Distinct().Where(name => name != WfdbSignal.Nothing))
        {
            string[] paths =
            [
                .. RecordFiles.Spellings(name).Select(spelling => Beside(headerPath, spelling)).OfType<string>(),
            ];
            if (paths.Length > 0)
                yield return Array.Find(paths, File.Exists) ?? paths[^1];
        }
    }

    private static bool IsHeader(StoredFile file) =>
        file.Length is > 0 and <= WfdbHeader.LargestBytes && WfdbHeader.Recognises(file.Read(Source.StartBytes));

    private static WfdbHeader? TryRead(string path)
    {
        using Source source = new(path, new());
        return TryRead(new StoredFile(source.File, 0, source.Length));
    }

    private static WfdbHeader? TryRead(StoredFile file)
    {
        try
        {
            return IsHeader(file) ? WfdbHeader.Read(file) : null;
        }
        catch (InvalidStudyException)
        {
            return null;
        }
    }

    private static Dictionary<string, StoredFile> Entries(Source source)
    {
        Dictionary<string, StoredFile> entries = [];
        try
        {
            using TarReader reader = new(source.OpenStream());
            for (int count = 0; reader.GetNextEntry() is { } entry; count++)
            {
                if (count == MostEntries)
                    throw new InvalidStudyException($"The tar archive has over {MostEntries} entries.");
                if (entry.EntryType is not (TarEntryType.RegularFile or TarEntryType.V7RegularFile))
                    continue;

                string name = entry.Name.Split('/')[^1];
                if (entry.DataOffset + entry.Length > source.Length)
                    throw new InvalidStudyException(
                        $"The tar archive is cut short: it ends within '{Units.Excerpt(name)}'."
                    );
                if (!entries.TryAdd(name, new(source.File, entry.DataOffset, entry.Length)))
                    throw new InvalidStudyException($"The tar archive holds two files named '{Units.Excerpt(name)}'.");
            }
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw new InvalidStudyException("The tar archive is cut short or damaged.");
        }

        return entries;
    }

    // All that the tar reader throws for bad bytes.
    private static bool IsDamage(Exception error) =>
        error
            is InvalidDataException
                or EndOfStreamException
                or FormatException
                or OverflowException
                or ArgumentException
                or NotSupportedException
                or InvalidOperationException;
}
