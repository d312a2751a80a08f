using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Intake;

/// <summary>A file in the scratch folder that is not yet a study. It is removed unless it has become one.</summary>
internal sealed class StagedFile(DataDirectory data) : IDisposable
{
    public string Path { get; } = System.IO.Path.Combine(data.Scratch, Guid.NewGuid().ToString("N"));

    public FileStream Create(int bufferSize = 1 << 16) =>
        new(Path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, bufferSize);

    public void Dispose() => File.Delete(Path);
}
