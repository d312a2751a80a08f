using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Wfdb;

/// <summary>Where the bytes of a header or a signal file are: a whole file, or an entry of an archive.</summary>
internal sealed record StoredFile(SafeFileHandle File, long Offset, long Length)
{
    /// <summary>The first bytes; fewer if there are no more.</summary>
    public byte[] Read(int most)
    {
        byte[] bytes = new byte[Math.Min(Length, most)];
        return bytes[..RandomAccess.Read(File, bytes, Offset)];
    }

    public StoredFile From(long offset) => new(File, Offset + offset, Math.Max(Length - offset, 0));
}

/// <summary>The files that a WFDB header names, each opened once.</summary>
/// <param name="find">A file by its name; null if there is none.</param>
internal sealed class RecordFiles(Source source, Func<string, StoredFile?> find)
{
    private const int ChunkBytes = 1 << 16;

    private readonly Dictionary<string, StoredFile> opened = [];
    private SafeFileHandle? scratch;
    private long scratchBytes;

    /// <summary>Whether a name would lead out of the header's folder.</summary>
    public static bool HasFolder(string name) => name.AsSpan().IndexOfAny("/\\:\0") >= 0;

    /// <summary>The spellings that a name with bytes outside UTF-8 may have on the disk.</summary>
    public static string[] Spellings(string name) => [LegacyText.WithoutBadBytes(name), LegacyText.Repair(name)];

    /// <param name="what">Such as "signal file".</param>
    public StoredFile Open(string name, string what)
    {
        if (opened.TryGetValue(name, out StoredFile? known))
            return known;

        StoredFile? file = Spellings(name).Select(find).FirstOrDefault(found => found is not null);
        if (file is not null)
            return opened[name] = file;

        string advice = HasFolder(name) ? " Files in other folders are not read: take the folder out of the name." : "";
        throw new InvalidStudyException(
            $"The WFDB header names the {what} '{Units.Excerpt(LegacyText.Repair(name))}', which is not beside it.{advice}"
        );
    }

    /// <summary>
    /// Turns format 8, in which a byte is the step from the signal's last sample, into 32-bit sums in a scratch file.
    /// A sum still lacks the signal's initial value.
    /// </summary>
    /// <param name="signalAt">For each place in a frame, the number of the signal that it belongs to.</param>
    public StoredFile AddUp(StoredFile steps, int[] signalAt)
    {
        if (scratchBytes + steps.Length * sizeof(int) > source.Limits.Bytes)
            throw source.TooLarge();

        scratch ??= source.CreateScratch();
        long start = scratchBytes;
        int[] sums = new int[signalAt[^1] + 1];
        int place = 0;
        for (long done = 0; done < steps.Length; done += ChunkBytes)
        {
            byte[] bytes = steps.From(done).Read(ChunkBytes);
            int[] values = new int[bytes.Length];
            for (int i = 0; i < bytes.Length; i++)
            {
                sums[signalAt[place]] += (sbyte)bytes[i];
                values[i] = sums[signalAt[place]];
                place = (place + 1) % signalAt.Length;
            }

            RandomAccess.Write(scratch, MemoryMarshal.AsBytes(values.AsSpan()), scratchBytes);
            scratchBytes += values.Length * sizeof(int);
        }

        return new(scratch, start, scratchBytes - start);
    }
}
