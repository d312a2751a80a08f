using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Storage;

/// <summary>Where the gateway keeps things on disk. One process owns it, or else the nodes of a cluster share it.</summary>
internal sealed class DataDirectory : IDisposable
{
    // Asking for the free space is a system call, so a growing file does it only this often.
    private const long DiskCheckIntervalBytes = 16 << 20;

    private readonly FileStream claim;
    private readonly FileStream? nodeClaim;
    private readonly long reserveBytes;

    // What this process alone writes to.
    private readonly string own;

    public DataDirectory(string root, int freeMegabytes, bool shared)
    {
        Root = root;
        own = root;
        reserveBytes = (long)freeMegabytes << 20;
        UsageException.Unless(() => DurableFile.CreateDirectory(root), "The data directory cannot be made");

        // Nodes of a cluster share the lock; a gateway on its own, or a restore, needs it to itself.
        FileAccess access = shared ? FileAccess.Read : FileAccess.ReadWrite;
        FileShare share = shared ? FileShare.Read : FileShare.None;
        claim = UsageException.Unless(
            () => new FileStream(Path.Combine(root, "lock"), FileMode.OpenOrCreate, access, share),
            "The data directory is in use by another gateway, or cannot be written"
        );
        if (shared)
        {
            own = Path.Combine(DurableFile.CreateDirectory(Nodes), Guid.NewGuid().ToString("N"));
            nodeClaim = Claim(own + ".lock", FileMode.CreateNew);
        }

        // What a crash left half written was never acknowledged.
        Remove(Scratch);
        Remove(PluginCopies);
        ClearAfterDeadNodes();
        DurableFile.CreateDirectory(Scratch);
        DurableFile.CreateDirectory(Arriving);
    }

    public string Root { get; }

    /// <summary>On the same volume as the originals, so that a file moves from here to there in one step.</summary>
    public string Scratch => Path.Combine(own, "scratch");

    /// <summary>The marks of <see cref="Arrivals"/>.</summary>
    public string Arriving => Path.Combine(Root, "arriving");

    /// <summary>The copies that workers load, so that a plugin's own folder can change under them.</summary>
    public string PluginCopies => Path.Combine(own, "loaded-plugins");

    /// <summary>Where results go when no destination is set.</summary>
    public string Results => Path.Combine(Root, "results");

    /// <summary>Null for a Windows share, which does not tell.</summary>
    public long? FreeBytes =>
        Root.StartsWith(@"\\", StringComparison.Ordinal) ? null : new DriveInfo(Root).AvailableFreeSpace;

    private string Nodes => Path.Combine(Root, "nodes");

    public static string DatabaseIn(string root) => Path.Combine(root, "gateway.db");

    /// <summary>The name is the study's id, never anything that a sender chose.</summary>
    public static string OriginalIn(string root, string studyId) =>
        Path.Combine(root, "originals", studyId[..2], studyId);

    public string Original(string studyId) => OriginalIn(Root, studyId);

    /// <summary>False when the disk is so full that what is left must go to the studies that are already acknowledged.</summary>
    public bool HasRoom() => FreeBytes is not { } free || free > reserveBytes;

    public void RequireRoom()
    {
        if (!HasRoom())
            throw new IOException($"Less than {reserveBytes >> 20} MB of the disk is free.");
    }

    /// <summary>For a file that is being written: checks again each time that it has grown by some megabytes.</summary>
    public void RequireRoomToGrow(long length, int more)
    {
        if (length / DiskCheckIntervalBytes != (length + more) / DiskCheckIntervalBytes)
            RequireRoom();
    }

    /// <summary>Removes the files of nodes that have died. A node whose lock can be taken is no longer running.</summary>
    public void ClearAfterDeadNodes()
    {
        if (!Directory.Exists(Nodes))
            return;

        foreach (string path in Directory.GetFiles(Nodes, "*.lock").Except([own + ".lock"]))
        {
            try
            {
                using (Claim(path, FileMode.Open))
                    Remove(Path.ChangeExtension(path, null));
                File.Delete(path);
            }
            catch (IOException)
            {
                // It is running, or another node is clearing up after it.
            }
        }
    }

    public void Dispose()
    {
        nodeClaim?.Dispose();
        claim.Dispose();
    }

    private static FileStream Claim(string path, FileMode mode) =>
        new(path, mode, FileAccess.ReadWrite, FileShare.None);

    private static void Remove(string folder)
    {
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
    }
}
