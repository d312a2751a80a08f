using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;

namespace TwaGateway.Host.Intake;

/// <summary>
/// Takes the files that appear in a folder, and removes each once it is stored. It polls, since change notifications
/// are lost on network shares and say nothing of when a writer is done.
/// </summary>
internal sealed partial class InboxWatcher(GatewaySettings settings, StudyIntake intake, TimeProvider time, ILogger<InboxWatcher> log) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250), Settled = TimeSpan.FromSeconds(1);
    private static readonly string[] WorkingSuffixes = [".tmp", ".part", ".partial", ".filepart", ".crdownload"];

    private Dictionary<string, Sighting> seen = [];
    private bool unreachable;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (settings.Inbox.Directory is not { } inbox)
            return Task.CompletedTask;
        UsageException.Unless(() => Directory.CreateDirectory(inbox), "The inbox cannot be made");
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using PeriodicTimer timer = new(Period, time);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            Look(settings.Inbox.Directory!);
            foreach ((string path, Sighting sighting) in seen.Where(file => time.GetUtcNow() >= file.Value.Due).OrderBy(file => file.Value.Stamp.Written).ToArray())
                seen[path] = sighting with { Due = time.GetUtcNow() + await TakeAsync(path, sighting, stoppingToken) };
        }
    }

    private static Stamp StampOf(FileInfo file) => new(file.Length, file.LastWriteTimeUtc);

    private static bool IsWhole(string path)
    {
        try
        {
            EcgFile.Open(path, null, allowCompanions: false).Dispose();
            return true;
        }
        catch (InvalidStudyException)
        {
            return false;
        }
    }

    private void Look(string inbox)
    {
        try
        {
            // A link could make the gateway read, and keep, a file that whoever made the link cannot read.
            seen = new DirectoryInfo(inbox).EnumerateFiles("*", new EnumerationOptions { AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint, IgnoreInaccessible = false })
                .Where(file => !WorkingSuffixes.Contains(file.Extension, StringComparer.OrdinalIgnoreCase))
                .ToDictionary(file => file.FullName, file => seen.TryGetValue(file.FullName, out Sighting? known) && known.Stamp == StampOf(file)
                    ? known
                    : new Sighting(StampOf(file), time.GetUtcNow(), time.GetUtcNow() + Settled));
            unreachable = false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (!unreachable)
                Unreachable(error.GetType().Name);
            (seen, unreachable) = ([], true);
        }
    }

    // Returns how long to leave the file, should it still be there.
    private async Task<TimeSpan> TakeAsync(string path, Sighting sighting, CancellationToken cancellation)
    {
        TimeSpan patience = TimeSpan.FromSeconds(settings.Limits.SilenceSeconds), unchanged = time.GetUtcNow() - sighting.Since;
        try
        {
            // An empty file holds nothing to keep, and opening a pipe would block.
            if (sighting.Stamp.Length == 0)
                return TimeSpan.FromDays(1);

            // A file that cannot be read may be one whose writer has paused.
            if (unchanged < patience && !IsWhole(path))
                return patience - unchanged;

            Receipt receipt;
            await using (FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.Read))
                receipt = await intake.AcceptAsync(file, new(Channel.Inbox, Path.GetFileName(path)), cancellation);
            if (receipt.StudyId is not null && StampOf(new(path)) == sighting.Stamp)
                File.Delete(path);
            return receipt.Outcome == IntakeOutcome.TryLater ? TimeSpan.FromSeconds(5) : TimeSpan.FromDays(1);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Only the kind of error: its message has the file's name, which is often the patient's.
            CannotTake(error.GetType().Name);
            return TimeSpan.FromSeconds(5);
        }
    }

    [LoggerMessage(LogLevel.Error, "The inbox cannot be listed ({Error}).")]
    private partial void Unreachable(string error);

    [LoggerMessage(LogLevel.Warning, "A file in the inbox cannot be read or removed yet ({Error}).")]
    private partial void CannotTake(string error);

    private readonly record struct Stamp(long Length, DateTime Written);

    private sealed record Sighting(Stamp Stamp, DateTimeOffset Since, DateTimeOffset Due);
}
