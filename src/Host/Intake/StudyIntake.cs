using System.Buffers;
using System.Data.Common;
using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Diagnostics;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Interop.Dicom.Network;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Host.Intake;

/// <summary>Where a study came from, and what came with it.</summary>
internal sealed record Origin(Channel Channel, string? Sender) : Source(Channel, Sender)
{
    public Order? Order { get; init; }

    /// <summary>Fills in a file's header from the message that carried it; throws <see cref="InvalidStudyException"/> if the two disagree.</summary>
    public Func<StudyHeader, StudyHeader>? Complete { get; init; }
}

internal enum IntakeOutcome
{
    /// <summary>It is on the disk and in the queue, now or from before.</summary>
    Accepted,

    /// <summary>It is no ECG that can be analysed, and never will be.</summary>
    Rejected,

    /// <summary>Nothing was kept. It should be sent again.</summary>
    TryLater,
}

/// <param name="StudyId">Null when nothing was kept.</param>
internal sealed record Receipt(IntakeOutcome Outcome, string? StudyId, string? Reason = null)
{
    public static Receipt TryLater { get; } =
        new(IntakeOutcome.TryLater, null, "The gateway cannot store studies now. Try again later.");

    public StoreStatus ToDicom() =>
        Outcome switch
        {
            IntakeOutcome.Accepted => StoreStatus.Success,
            IntakeOutcome.Rejected => StoreStatus.CannotUnderstand(Reason!),
            _ => StoreStatus.OutOfResources(Reason!),
        };
}

/// <summary>The one way in, whatever the channel. When it says that a study is accepted, its bytes and its place in the queue are on the disk.</summary>
internal sealed partial class StudyIntake(
    Work work,
    Arrivals arrivals,
    DataDirectory data,
    Routes routes,
    GatewaySettings settings,
    Telemetry telemetry,
    TimeProvider time,
    ILogger<StudyIntake> log
)
{
    private const string Step = "receive";

    public Receipt TooLarge =>
        new(
            IntakeOutcome.Rejected,
            null,
            $"The study is larger than the limit of {settings.Limits.StudyMegabytes} MB."
        );

    /// <summary>Whether an exception is the disk's or the database's, which may pass.</summary>
    public static bool IsStorageFailure(Exception error) =>
        error is IOException or UnauthorizedAccessException or DbException or DbUpdateException
        || error.InnerException is DbException;

    /// <param name="inspect">Sees the file once it has arrived whole.</param>
    public async Task<Receipt> AcceptAsync(
        Stream content,
        Origin origin,
        CancellationToken cancellation,
        Action<string>? inspect = null
    )
    {
        using StagedFile staged = new(data);
        try
        {
            if (!await StageAsync(content, staged, cancellation))
                return Refuse(TooLarge, origin);
        }
        catch (Exception error) when (IsStorageFailure(error))
        {
            return Defer(error, origin);
        }

        inspect?.Invoke(staged.Path);
        return await AcceptAsync(staged, origin);
    }

    public async Task<Receipt> AcceptAsync(StagedFile staged, Origin origin)
    {
        DateTimeOffset started = time.GetUtcNow();
        try
        {
            using (FileStream written = File.OpenWrite(staged.Path))
                written.Flush(flushToDisk: true);
            StudyRow study = Identify(staged.Path, origin);
            await KeepAsync(study, staged.Path);
            telemetry.Step(Step, Via(origin), study.Id, started, cause: null);
            return study.State == StudyState.Rejected
                ? Refuse(new(IntakeOutcome.Rejected, study.Id, study.Reason), origin)
                : new(IntakeOutcome.Accepted, study.Id);
        }
        catch (Exception error) when (IsStorageFailure(error))
        {
            return Defer(error, origin);
        }
    }

    private static string Via(Origin origin) => origin.Channel.ToString().ToLowerInvariant();

    private static void TakeDetails(StudyRow study, StudyRow from)
    {
        (study.PatientIdIssuer, study.BirthDate) = (
            from.PatientIdIssuer ?? study.PatientIdIssuer,
            from.BirthDate ?? study.BirthDate
        );
        (study.FamilyName, study.GivenName) = from.FamilyName is null
            ? (study.FamilyName, study.GivenName)
            : (from.FamilyName, from.GivenName);
        (study.AccessionNumber, study.Order) = (
            from.AccessionNumber ?? study.AccessionNumber,
            from.Order ?? study.Order
        );
    }

    private async Task<bool> StageAsync(Stream content, StagedFile staged, CancellationToken cancellation)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(1 << 18);
        data.RequireRoom();
        await using FileStream file = staged.Create();
        for (
            int count;
            (count = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellation))
                > 0;

        )
        {
            if (file.Position + count > settings.Limits.ForReading().Bytes)
                return false;
            if (file.Position >> 24 != (file.Position + count) >> 24)
                data.RequireRoom();
            file.Write(buffer, 0, count);
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return true;
    }

    private StudyRow Identify(string path, Origin origin)
    {
        StudyRow Row(string id, double seconds) =>
            new()
            {
                Id = id,
                ReceivedAt = time.GetUtcNow().UtcDateTime,
                KeptSince = time.GetUtcNow().UtcDateTime,
                Channel = origin.Channel,
                Sender = origin.Sender,
                Bytes = new FileInfo(path).Length,
                DurationSeconds = seconds,
            };

        try
        {
            using EcgFile file = EcgFile.Open(path, settings.Limits.ForReading(), allowCompanions: false);
            StudyHeader header = origin.Complete?.Invoke(file.Header) ?? file.Header;
            StudyRow study = StudyPreparation.Obstacle(file.Recording) is { } obstacle
                ? throw new InvalidStudyException(obstacle)
                : Row(StudyFingerprint.Of(header, file.Recording), file.Recording.DurationSeconds);
            (study.PatientId, study.PatientIdIssuer, study.BirthDate) = (
                header.PatientId,
                header.PatientIdIssuer,
                header.BirthDate
            );
            (study.FamilyName, study.GivenName, study.AccessionNumber) = (
                header.PatientName?.Family,
                header.PatientName?.Given,
                header.AccessionNumber
            );
            (study.Route, study.Order) = (
                routes.Choose(origin, file.Recording),
                origin.Order is null ? null : JsonSerializer.Serialize(origin.Order)
            );
            return study;
        }
        catch (InvalidStudyException error)
        {
            using FileStream bytes = File.OpenRead(path);
            StudyRow rejected = Row(Convert.ToHexStringLower(SHA256.HashData(bytes).AsSpan(0, 16)), 0);
            (rejected.State, rejected.Reason) = (StudyState.Rejected, error.Message);
            return rejected;
        }
    }

    private Task KeepAsync(StudyRow study, string staged) => arrivals.KeepAsync(study.Id, async () =>
        {
            if (await work.ChangeAsync(store => AddAsync(store, study, staged)))
                Stored(study.Id, study.Channel);
            else
                Repeated(study.Id, study.Channel);
        });

    private async Task<bool> AddAsync(WorkStore store, StudyRow study, string staged)
    {
        if (await store.Db.Studies.SingleOrDefaultAsync(row => row.Id == study.Id) is not { } known)
        {
            KeepOriginal();
            store.Db.Studies.Add(study);
            if (study.State == StudyState.Queued)
                store.Queue(study, TimeSpan.Zero);
            return true;
        }

        // Sending a study again, with its details corrected, is how a sender mends one that no chart would take.
        // What an operator has settled, or a chart already has, stays as it is.
        List<DeliveryRow> deliveries = await store.Db.Deliveries.Where(row => row.StudyId == study.Id).ToListAsync();
        if (known.Assignments == 0 && (deliveries.Count == 0 || deliveries.Any(delivery => !delivery.WasTaken)))
            TakeDetails(known, study);
        if (store.Db.ChangeTracker.HasChanges())
            deliveries.FindAll(delivery => delivery.State == DeliveryState.Held).ForEach(store.Restart);

        // An original that was removed or lost comes back, so that it can be analysed again.
        if (
            known.Original == OriginalState.Removed
            || known.Original == OriginalState.Kept && !File.Exists(data.Original(study.Id))
        )
        {
            KeepOriginal();
            (known.Original, known.KeptSince) = (OriginalState.Kept, store.Now);
        }

        return false;

        // A change that is tried again has moved it already.
        void KeepOriginal()
        {
            if (File.Exists(staged))
                DurableFile.Move(staged, data.Original(study.Id));
        }
    }

    private Receipt Refuse(Receipt receipt, Origin origin)
    {
        telemetry.Failure(Step, Via(origin), "rejected");
        Refused(origin.Channel, receipt.Reason, receipt.StudyId is null ? "nowhere" : data.Original(receipt.StudyId));
        return receipt;
    }

    private Receipt Defer(Exception error, Origin origin)
    {
        telemetry.Failure(Step, Via(origin), "storage");
        CannotStore(origin.Channel, error.GetBaseException().Message);
        return Receipt.TryLater;
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} came by {Channel} and is stored.")]
    private partial void Stored(string studyId, Channel channel);

    [LoggerMessage(LogLevel.Information, "Study {StudyId} came again, by {Channel}.")]
    private partial void Repeated(string studyId, Channel channel);

    [LoggerMessage(LogLevel.Warning, "A file that came by {Channel} is rejected: {Reason} It is kept at: {Path}")]
    private partial void Refused(Channel channel, string? reason, string path);

    [LoggerMessage(
        LogLevel.Error,
        "A study that came by {Channel} cannot be stored, and is left with its sender: {Cause}"
    )]
    private partial void CannotStore(Channel channel, string cause);
}
