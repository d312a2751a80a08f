using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Text;

namespace TwaGateway.Host.Storage;

/// <summary>File operations that have reached the disk when they return. .NET can sync a file's content, but not its name.</summary>
internal static class DurableFile
{
    /// <summary>Makes a directory that only this account can enter, unless it exists.</summary>
    public static string CreateDirectory(string path)
    {
        if (Directory.Exists(path))
            return path;
        string parent = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(path))
            ?? throw new DirectoryNotFoundException($"There is no volume {path}.");
        CreateDirectory(parent);
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            SyncDirectory(parent);
        }

        return path;
    }

    /// <summary>Gives a file whose content is already synced its final name, in place of any file that has it.</summary>
    public static void Move(string from, string to)
    {
        // MOVEFILE_REPLACE_EXISTING and MOVEFILE_WRITE_THROUGH.
        const int ReplaceExisting = 1;
        const int WriteThrough = 8;

        string folder = CreateDirectory(Path.GetDirectoryName(to)!);
        if (!OperatingSystem.IsWindows())
        {
            File.Move(from, to, overwrite: true);
            SyncDirectory(folder);
        }
        else if (!MoveFileExW(from, to, ReplaceExisting | WriteThrough))
        {
            throw Failure(to);
        }
    }

    private static void SyncDirectory(string path)
    {
        // EINVAL, from a file system that cannot sync a directory.
        const int NotSupportedHere = 22;
        int descriptor = Open(Encoding.UTF8.GetBytes(path + '\0'), 0);
        if (descriptor < 0)
            throw Failure(path);
        IOException? failure =
            Sync(descriptor) != 0 && Marshal.GetLastPInvokeError() != NotSupportedHere ? Failure(path) : null;
        _ = Close(descriptor);
        if (failure is not null)
            throw failure;
    }

    private static IOException Failure(string path) =>
        new($"{new Win32Exception(Marshal.GetLastPInvokeError()).Message}: '{path}'");

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static extern int Sync(int descriptor);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);

    [DllImport("kernel32", CharSet = CharSet.Unicode, SetLastError = true)]
    private static extern bool MoveFileExW(string from, string to, int flags);
}
