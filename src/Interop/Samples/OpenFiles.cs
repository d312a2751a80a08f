using Microsoft.Win32.SafeHandles;

namespace TwaGateway.Interop.Samples;

/// <summary>Owns the files that one recording reads from.</summary>
internal sealed class OpenFiles : IDisposable
{
    private readonly List<SafeFileHandle> handles = [];

    public SafeFileHandle Open(string path) => Keep(File.OpenHandle(path, share: FileShare.Read | FileShare.Delete));

    /// <summary>A scratch file for decoded samples, which the system removes however the process ends.</summary>
    public SafeFileHandle CreateScratch()
    {
        string path = Path.GetTempFileName();
        if (OperatingSystem.IsWindows())
            return Keep(File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, FileOptions.DeleteOnClose));

        SafeFileHandle handle = Keep(File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite));
        File.Delete(path);
        return handle;
    }

    public void Dispose() => handles.ForEach(handle => handle.Dispose());

    private SafeFileHandle Keep(SafeFileHandle handle)
    {
        handles.Add(handle);
        return handle;
    }
}
