using Microsoft.Win32.SafeHandles;

namespace TwaGateway.Interop.Samples;

/// <summary>A file that is being read, with its limits and its warnings. It owns every file that the recording reads from.</summary>
internal sealed class Source : IDisposable
{
    private readonly List<SafeFileHandle> handles = [];

    public Source(string path, ReadLimits limits)
    {
        (Path, Limits, File) = (path, limits, Open(path));
        Length = RandomAccess.GetLength(File);
    }

    public string Path { get; }

    public ReadLimits Limits { get; }

    public SafeFileHandle File { get; }

    public long Length { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Whether the file gives no length of its own, or one that it does not reach.</summary>
    public bool IsOpenEnded { get; set; }

    /// <summary>Enough of the first bytes to tell the format by.</summary>
    public byte[] Start() => Read(0, 4096);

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

    public InvalidStudyException TooLarge() => new($"The study is larger than the limit of {Limits.Bytes >> 20} MB.");

    public void Dispose() => handles.ForEach(handle => handle.Dispose());

    private SafeFileHandle Keep(SafeFileHandle handle)
    {
        handles.Add(handle);
        return handle;
    }
}
