using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Host.Intake;

/// <summary>
/// Takes the files that appear in a folder, and removes each once it is stored. It polls, since change notifications
/// are lost on network shares and say nothing of when a writer is done.
/// </summary>
internal sealed partial class InboxWatcher(
    GatewaySettings settings,
    StudyIntake intake,
    DataDirectory data,
    TimeProvider time,
    ILogger<InboxWatcher> log
) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    // A file that has not changed for this long is looked into.
    private static readonly TimeSpan Settled = TimeSpan.FromSeconds(2);

    // When to look again at a file that could not be taken yet, and at one that cannot be taken as it is.
    private static readonly TimeSpan Soon = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MuchLater = TimeSpan.FromDays(1);

    // What copying programs call a file until they have finished it.
    private static readonly string[] WorkingSuffixes = [".tmp", ".part", ".partial", ".filepart", ".crdownload"];

    // A link could make the gateway read, and keep, a file that whoever made the link cannot read.
    private static readonly EnumerationOptions PlainFiles = new()
    {
        AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint,
        IgnoreInaccessible = false,
    };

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
            List(settings.Inbox.Directory!);
            NoteNewHeaders();
            IEnumerable<KeyValuePair<string, Sighting>> due = seen.Where(file => time.GetUtcNow() >= file.Value.Due);
            foreach ((string path, Sighting sighting) in due.OrderBy(file => file.Value.Stamp.Written).ToArray())
                sighting.Due = time.GetUtcNow() + await TryAsync(path, sighting, stoppingToken);
        }
    }

    private static Stamp StampOf(FileInfo file) => new(file.Length, file.LastWriteTimeUtc);

    private Sighting Sight(FileInfo file)
    {
        if (seen.TryGetValue(file.FullName, out Sighting? known) && known.Stamp == StampOf(file))
            return known;
        return new(StampOf(file), time.GetUtcNow()) { Due = time.GetUtcNow() + Settled };
    }

    private void List(string inbox)
    {
        try
        {
            seen = new DirectoryInfo(inbox)
                .EnumerateFiles("*", PlainFiles)
                .Where(file => !WorkingSuffixes.Contains(file.Extension, StringComparer.OrdinalIgnoreCase))
                .ToDictionary(file => file.FullName, Sight);
            unreachable = false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            if (!unreachable)
                Unreachable(FaultText.Of(error));
            seen = [];
            unreachable = true;
        }
    }

    // Returns how long to leave the file, should it still be there.
    private async Task<TimeSpan> TryAsync(string path, Sighting sighting, CancellationToken cancellation)
    {
        try
        {
            // An empty file holds nothing to keep, and opening a pipe would block.
            return sighting.Stamp.Length == 0 || !File.Exists(path)
                ? MuchLater
                : await ConsiderAsync(path, sighting, cancellation);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            CannotTake(FaultText.Of(error));
            return Soon;
        }
    }

    // A file that is whole is taken as soon as it has settled. One that is not may have a writer who has paused, or a header still to come.
    private async Task<TimeSpan> ConsiderAsync(string path, Sighting sighting, CancellationToken cancellation)
    {
        string[] signals = sighting.SignalFiles = WfdbArchive.SignalFiles(path);
        string[] record =
        [
            path,
            .. signals.Where(file => file != path && seen.GetValueOrDefault(file)?.Stamp.Length > 0),
        ];
        bool isHeader = signals.Length > 0;
        bool lacksSignalFile = record.Length <= signals.Length;
        TimeSpan patience = TimeSpan.FromSeconds(settings.Limits.SilenceSeconds);
        TimeSpan unchanged = time.GetUtcNow() - record.Max(file => seen[file].Since);
        bool mayStillGrow = unchanged < Settled || (unchanged < patience && (lacksSignalFile || !IsWhole(path)));
        if (mayStillGrow)
            return isHeader ? Settled / 2 : patience - unchanged;

        // A signal file goes with its header, and a segment with its record.
        if (
            seen.Any(other =>
                other.Key != path && other.Value.SignalFiles?.Contains(path) == true && File.Exists(other.Key)
            )
        )
            return Soon;

        Receipt receipt = isHeader
            ? await TakeRecordAsync(record, cancellation)
            : await TakeFileAsync(path, cancellation);
        if (receipt.StudyId is not null && record.All(file => StampOf(new(file)) == seen[file].Stamp))
            Array.ForEach(record, File.Delete);
        return receipt.Outcome == IntakeOutcome.TryLater ? Soon : MuchLater;
    }

    // A segment is a record in itself, so the header that lists it must be known before the segment is due.
    private void NoteNewHeaders()
    {
        foreach ((string path, Sighting sighting) in seen)
        {
            bool isNewHeader =
                sighting is { SignalFiles: null, Stamp.Length: > 0 }
                && path.EndsWith(".hea", StringComparison.OrdinalIgnoreCase);
            try
            {
                if (isNewHeader)
                    sighting.SignalFiles = WfdbArchive.SignalFiles(path);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // It is reported when the file itself is due.
            }
        }
    }

    private bool IsWhole(string path)
    {
        try
        {
            using EcgFile file = EcgFile.Open(path, settings.Limits.ForReading());
            return file.IsSurelyWhole;
        }
        catch (InvalidStudyException)
        {
            return false;
        }
    }

    private async Task<Receipt> TakeFileAsync(string path, CancellationToken cancellation)
    {
        await using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.Read);
        return await intake.AcceptAsync(file, new(Channel.Inbox, Path.GetFileName(path)), cancellation);
    }

    private async Task<Receipt> TakeRecordAsync(string[] files, CancellationToken cancellation)
    {
        using StagedFile archive = new(data);
        data.RequireRoom();
        await using (FileStream stream = archive.Create())
            await WfdbArchive.WriteAsync(files, stream, cancellation);
        return await intake.AcceptAsync(archive, new(Channel.Inbox, Path.GetFileName(files[0])));
    }

    [LoggerMessage(LogLevel.Error, "The inbox cannot be listed: {Error}")]
    private partial void Unreachable(string error);

    [LoggerMessage(LogLevel.Warning, "A file in the inbox cannot be read, stored or removed yet: {Error}")]
    private partial void CannotTake(string error);

    private readonly record struct Stamp(long Length, DateTime Written);

    private sealed record Sighting(Stamp Stamp, DateTimeOffset Since)
    {
        public DateTimeOffset Due { get; set; }

        /// <summary>Those that it names, if it is a WFDB header; null until it has been read.</summary>
        public string[]? SignalFiles { get; set; }
    }
}
