using System.Formats.Tar;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>A WFDB record as one file: a tar archive of its header and its signal files, which is read in place and never unpacked.</summary>
public static class WfdbArchive
{
    private const int MostEntries = 1000;

    /// <summary>The paths of the signal files that a header names; none if the file is no WFDB header.</summary>
    public static string[] SignalFiles(string path)
    {
        using Source source = new(path, new());
        try
        {
            return source.Length > 0 && WfdbHeader.Recognises(source.Start())
                ?
                [
                    .. WfdbHeader
                        .Read(source.OpenStream())
                        .Signals.Select(signal => Beside(path, signal.FileName))
                        .OfType<string>()
                        .Distinct(),
                ]
                : [];
        }
        catch (InvalidStudyException)
        {
            return [];
        }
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
        name.AsSpan().IndexOfAny("/\\:\0") < 0 ? Path.Combine(Path.GetDirectoryName(headerPath) ?? "", name) : null;

    internal static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length >= 512 && start[257..].StartsWith("ustar"u8);

    internal static (StudyHeader, Recording) Read(Source source)
    {
        Dictionary<string, SignalFile> entries = Entries(source);
        SignalFile[] headers =
        [
            .. entries.Values.Where(entry =>
                entry.Length is > 0 and <= WfdbHeader.LargestBytes
                && WfdbHeader.Recognises(source.Read(entry.Offset, (int)Math.Min(entry.Length, 4096)))
            ),
        ];
        return headers is [var header]
            ? WfdbReader.Read(
                WfdbHeader.Read(new MemoryStream(source.Read(header.Offset, (int)header.Length))),
                source,
                entries.GetValueOrDefault
            )
            : throw new InvalidStudyException(
                $"The tar archive holds {headers.Length} WFDB headers; it must hold one record."
            );
    }

    private static Dictionary<string, SignalFile> Entries(Source source)
    {
        Dictionary<string, SignalFile> entries = [];
        try
        {
            using TarReader reader = new(source.OpenStream());
            for (int count = 0; reader.GetNextEntry() is { } entry; count++)
            {
                bool isFile = entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile;
                if (
                    count == MostEntries
                    || isFile
                        && (
                            entry.DataOffset + entry.Length > source.Length
                            || !entries.TryAdd(
                                entry.Name.Split('/')[^1],
                                new(source.File, entry.DataOffset, entry.Length)
                            )
                        )
                )
                    throw new InvalidDataException();
            }
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or EndOfStreamException
                        or FormatException
                        or OverflowException
                        or ArgumentException
                        or NotSupportedException
                        or InvalidOperationException
            )
        {
            throw new InvalidStudyException(
                $"The tar archive is cut short or damaged, repeats a name, or has over {MostEntries} entries."
            );
        }

        return entries;
    }
}
