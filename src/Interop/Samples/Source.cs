using Microsoft.Win32.SafeHandles;

namespace TwaGateway.Interop.Samples;

/// <summary>A file that is being read, with its limits and its warnings. It owns every file that the recording reads from.</summary>
internal sealed class Source : IDisposable
{
    /// <summary>Our choice: far more than any format needs to be told by.</summary>
    public const int StartBytes = 4096;

    private readonly List<SafeFileHandle> handles = [];

    public Source(string path, ReadLimits limits)
    {
        Path = path;
        Limits = limits;
        File = Open(path);
        Length = RandomAccess.GetLength(File);
    }

    public string Path { get; }

    public ReadLimits Limits { get; }

    public SafeFileHandle File { get; }

    public long Length { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Whether the file gives no length of its own, or one that is not its real length.</summary>
    public bool IsOpenEnded { get; set; }

    /// <summary>Enough of the first bytes to tell the format by.</summary>
    public byte[] Start() => Read(0, StartBytes);

    /// <summary>Fewer at the end of the file.</summary>
    public byte[] Read(long offset, int count)
    {
        byte[] bytes = new byte[Math.Clamp(Length - offset, 0, count)];
        return bytes[..RandomAccess.Read(File, bytes, offset)];
    }

    public FileStream OpenStream() => new(Path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);

    public SafeFileHandle Open(string path) =>
        Keep(System.IO.File.OpenHandle(path, share: FileShare.Read | FileShare.Delete));

    /// <summary>A scratch file for decoded samples, which the system removes however the process ends.</summary>
    public SafeFileHandle CreateScratch()
    {
        string path = System.IO.Path.GetTempFileName();
        if (OperatingSystem.IsWindows())
            return Keep(
                System.IO.File.OpenHandle(
                    path,
                    FileMode.Open,
                    FileAccess.ReadWrite,
                    FileShare.None,
                    FileOptions.DeleteOnClose
                )
            );

        SafeFileHandle handle = Keep(System.IO.File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite));
        System.IO.File.Delete(path);
        return handle;
    }

    /// <param name="things">What is counted, such as "data records".</param>
    public static string LengthWarning(string header, long announced, long present, string things) =>
        $"The {header} announces {announced} {things}, but the file has {present}; those are used.";

    /// <summary>Notes that the header and the file disagree on the length, and that the file is believed.</summary>
    public void WarnOfLength(string header, long announced, long present, string things)
    {
        IsOpenEnded = true;
        Warnings.Add(LengthWarning(header, announced, present, things));
    }

    public void WarnOfStart(string text) =>
        Warnings.Add($"The start of the recording, '{Units.Excerpt(text.Trim())}', cannot be read in full.");

    public InvalidStudyException TooLarge() => new($"The study is larger than the limit of {Limits.Bytes >> 20} MB.");

    public void Dispose() => handles.ForEach(handle => handle.Dispose());

    private SafeFileHandle Keep(SafeFileHandle handle)
    {
        handles.Add(handle);
        return handle;
    }
}
