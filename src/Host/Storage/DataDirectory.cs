using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Storage;

/// <summary>Where the gateway keeps things on disk. One process owns it at a time.</summary>
internal sealed class DataDirectory : IDisposable
{
    private readonly FileStream owner;
    private readonly long reserveBytes;

    public DataDirectory(string root, int freeMegabytes)
    {
        (Root, reserveBytes) = (root, (long)freeMegabytes << 20);
        UsageException.Unless(() => DurableFile.CreateDirectory(root), "The data directory cannot be made");
        owner = UsageException.Unless(
            () => new FileStream(Path.Combine(root, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None),
            "The data directory is in use by another gateway, or cannot be written");

        // What a crash left half written was never acknowledged.
        DurableFile.CreateDirectory(Scratch);
        Array.ForEach(Directory.GetFiles(Scratch), File.Delete);
    }

    public string Root { get; }

    public string Database => Path.Combine(Root, "gateway.db");

    /// <summary>On the same volume as the originals, so that a file moves from here to there in one step.</summary>
    public string Scratch => Path.Combine(Root, "scratch");

    /// <summary>Where results go when no destination is set.</summary>
    public string Results => Path.Combine(Root, "results");

    /// <summary>The name is the study's id, never anything that a sender chose.</summary>
    public string Original(string studyId) => Path.Combine(Root, "originals", studyId[..2], studyId);

    /// <summary>False when the disk is so full that what is left must go to the studies that are already acknowledged.</summary>
    public bool HasRoom() => Root.StartsWith(@"\\", StringComparison.Ordinal) || new DriveInfo(Root).AvailableFreeSpace > reserveBytes;

    public void RequireRoom()
    {
        if (!HasRoom())
            throw new IOException($"Less than {reserveBytes >> 20} MB of the disk is free.");
    }

    public void Dispose() => owner.Dispose();
}
