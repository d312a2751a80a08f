using System.Buffers;
using System.Data.Common;
using System.Security.Cryptography;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Host.Intake;

/// <summary>Where a study came from.</summary>
internal sealed record Origin(Channel Channel, string? Sender);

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
internal sealed record Receipt(IntakeOutcome Outcome, string? StudyId, string? Reason = null);

/// <summary>The one way in, whatever the channel. When it says that a study is accepted, its bytes and its place in the queue are on the disk.</summary>
internal sealed partial class StudyIntake(IServiceScopeFactory scopes, DataDirectory data, GatewaySettings settings, TimeProvider time, ILogger<StudyIntake> log)
{
    // Two copies of one study may arrive together; whichever is second must find the first.
    private readonly SemaphoreSlim[] gates = [.. Enumerable.Range(0, 16).Select(_ => new SemaphoreSlim(1))];

    public async Task<Receipt> AcceptAsync(Stream content, Origin origin, CancellationToken cancellation)
    {
        string staged = Path.Combine(data.Scratch, Guid.NewGuid().ToString("N"));
        try
        {
            if (!await StageAsync(content, staged, cancellation))
                return Refuse(new(IntakeOutcome.Rejected, null, $"The study is larger than the limit of {settings.Limits.StudyMegabytes} MB."), origin);
            StudyRow study = await KeepAsync(Identify(staged, origin), staged);
            return study.State == StudyState.Rejected ? Refuse(new(IntakeOutcome.Rejected, study.Id, study.Reason), origin) : new(IntakeOutcome.Accepted, study.Id);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or DbException or DbUpdateException)
        {
            CannotStore(origin.Channel, error.GetBaseException().Message);
            return new(IntakeOutcome.TryLater, null, "The gateway cannot store studies now. Try again later.");
        }
        finally
        {
            if (File.Exists(staged))
                File.Delete(staged);
        }
    }

    private async Task<bool> StageAsync(Stream content, string path, CancellationToken cancellation)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(1 << 18);
        await using FileStream file = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
        for (int count; (count = await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellation)) > 0;)
        {
            if (file.Position + count > (long)settings.Limits.StudyMegabytes << 20)
                return false;
            await file.WriteAsync(buffer.AsMemory(0, count), cancellation);
        }

        ArrayPool<byte>.Shared.Return(buffer);
        file.Flush(flushToDisk: true);
        return true;
    }

    private StudyRow Identify(string path, Origin origin)
    {
        StudyRow Row(string id, double seconds) => new()
        {
            Id = id,
            ReceivedAt = time.GetUtcNow().UtcDateTime,
            Channel = origin.Channel,
            Sender = origin.Sender,
            Bytes = new FileInfo(path).Length,
            DurationSeconds = seconds,
        };

        try
        {
            using EcgFile file = EcgFile.Open(path, null, allowCompanions: false);
            StudyRow study = StudyPreparation.Obstacle(file.Recording) is { } obstacle
                ? throw new InvalidStudyException(obstacle)
                : Row(StudyFingerprint.Of(file.Header, file.Recording), file.Recording.DurationSeconds);
            (study.PatientId, study.PatientIdIssuer) = (file.Header.PatientId, file.Header.PatientIdIssuer);
            (study.BirthDate, study.AccessionNumber) = (file.Header.BirthDate, file.Header.AccessionNumber);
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

    // Not cancellable: once the bytes are here, keeping them is quicker than having them sent again.
    private async Task<StudyRow> KeepAsync(StudyRow study, string staged)
    {
        SemaphoreSlim gate = gates[Convert.ToInt32(study.Id[..1], 16)];
        await gate.WaitAsync();
        try
        {
            await using AsyncServiceScope scope = scopes.CreateAsyncScope();
            WorkStore store = scope.ServiceProvider.GetRequiredService<WorkStore>();
            if (await store.Db.Studies.SingleOrDefaultAsync(row => row.Id == study.Id) is { } known)
            {
                // Sending a study again with its details corrected is how a sender mends one that no chart would take.
                (known.PatientIdIssuer, known.BirthDate) = (study.PatientIdIssuer ?? known.PatientIdIssuer, study.BirthDate ?? known.BirthDate);
                known.AccessionNumber = study.AccessionNumber ?? known.AccessionNumber;
                await store.SaveAsync(CancellationToken.None);
                Repeated(known.Id, study.Channel);
                return known;
            }

            DurableFile.Move(staged, data.Original(study.Id));
            store.Db.Studies.Add(study);
            if (study.State == StudyState.Queued)
                await store.QueueAsync(study, TimeSpan.Zero);
            await store.SaveAsync(CancellationToken.None);
            Stored(study.Id, study.Channel);
            return study;
        }
        finally
        {
            gate.Release();
        }
    }

    private Receipt Refuse(Receipt receipt, Origin origin)
    {
        Refused(origin.Channel, receipt.Reason, receipt.StudyId is null ? "nowhere" : data.Original(receipt.StudyId));
        return receipt;
    }

    [LoggerMessage(LogLevel.Information, "Study {StudyId} came by {Channel} and is stored.")]
    private partial void Stored(string studyId, Channel channel);

    [LoggerMessage(LogLevel.Information, "Study {StudyId} came again, by {Channel}.")]
    private partial void Repeated(string studyId, Channel channel);

    [LoggerMessage(LogLevel.Warning, "A file that came by {Channel} is rejected: {Reason} It is kept at: {Path}")]
    private partial void Refused(Channel channel, string? reason, string path);

    [LoggerMessage(LogLevel.Error, "A study that came by {Channel} cannot be stored, and is left with its sender: {Cause}")]
    private partial void CannotStore(Channel channel, string cause);
}
