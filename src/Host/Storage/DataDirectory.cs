using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Storage;

/// <summary>Where the gateway keeps things on disk. One process owns it at a time.</summary>
internal sealed class DataDirectory : IDisposable
{
    private readonly FileStream owner;

    public DataDirectory(string root)
    {
        Root = root;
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

    public void Dispose() => owner.Dispose();
}
