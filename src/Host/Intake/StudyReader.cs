using System.Security.Cryptography;
using System.Text.Json;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.FrontEnd;

namespace TwaGateway.Host.Intake;

/// <summary>Where a study came from, and what came with it.</summary>
internal sealed record Origin(Channel Channel, string? Sender) : Source(Channel, Sender)
{
    public Order? Order { get; init; }

    /// <summary>Whether the sender marks the recording as wrong or cancelled.</summary>
    public bool IsWithdrawn { get; init; }

    /// <summary>Fills in a file's header from the message that carried it; throws <see cref="InvalidStudyException"/> if the two disagree.</summary>
    public Func<StudyHeader, StudyHeader>? Complete { get; init; }
}

/// <summary>A file that has arrived, as the row that it would be if it is new.</summary>
/// <param name="Fault">Why it cannot be analysed; null if it can.</param>
internal sealed record Arrival(StudyRow Study, string? Fault, bool IsWithdrawn = false)
{
    /// <summary>The id under which version 1.0 would have stored the file, where that version read it otherwise.</summary>
    public string? Version1Id { get; init; }

    /// <summary>The sender, for the history.</summary>
    public string Who => $"{Study.Channel.ToString().ToLowerInvariant()}:{Study.Sender ?? "unnamed"}";
}

/// <summary>Reads enough of a file to say which study it is, whose, and by which route it goes.</summary>
internal sealed class StudyReader(Routes routes, GatewaySettings settings, TimeProvider time)
{
    // A rejected file's id is as long as a study's.
    private const int IdBytes = 16;

    public Arrival Read(string path, Origin origin)
    {
        EcgFile file;
        string? route;
        try
        {
            (file, route) = routes.Open(path, origin);
        }
        catch (InvalidStudyException error)
        {
            return Rejected(path, origin, error) with { Version1Id = Version1Id(path, PatientOfMessage(origin)) };
        }

        using (file)
        {
            try
            {
                StudyRow study = ReadStudy(file, route, path, origin);
                string? oldId = file.DiffersFromVersion1() ? Version1Id(path, study.PatientId) : null;
                return new(study, Fault: null, origin.IsWithdrawn) { Version1Id = oldId };
            }
            catch (InvalidStudyException error)
            {
                return Rejected(path, origin, error);
            }
        }
    }

    /// <summary>The fingerprint of a stored recording; null if its file cannot be read.</summary>
    public string? RecordingIdOf(string path)
    {
        try
        {
            using EcgFile file = EcgFile.Open(path, settings.Limits.ForReading(), allowCompanions: false);
            return StudyFingerprint.Both(file.Header, file.Recording).Recording;
        }
        catch (Exception error)
            when (error is InvalidStudyException or FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private static string? PatientOfMessage(Origin origin)
    {
        try
        {
            return origin.Complete?.Invoke(new()).PatientId;
        }
        catch (InvalidStudyException)
        {
            return null;
        }
    }

    private string? Version1Id(string path, string? patientId) =>
        StudyFingerprint.OfVersion1(path, patientId, settings.Limits.ForReading());

    private Arrival Rejected(string path, Origin origin, InvalidStudyException error)
    {
        using FileStream bytes = File.OpenRead(path);
        string id = Convert.ToHexStringLower(SHA256.HashData(bytes).AsSpan(0, IdBytes));
        return new(NewRow(id, path, origin, seconds: 0), error.Message);
    }

    private StudyRow ReadStudy(EcgFile file, string? route, string path, Origin origin)
    {
        StudyHeader header = origin.Complete?.Invoke(file.Header) ?? file.Header;
        if (StudyPreparation.Obstacle(file.Recording) is { } obstacle)
            throw new InvalidStudyException(obstacle);

        // The id is made from the file's own patient id, even where the message gives a better number to file it under.
        (string id, string recordingId) = StudyFingerprint.Both(
            header with
            {
                PatientId = file.Header.PatientId ?? header.PatientId,
            },
            file.Recording
        );
        StudyRow study = NewRow(id, path, origin, file.Recording.DurationSeconds);
        study.RecordingId = recordingId;
        study.PatientId = header.PatientId;
        study.UniversalIssuer = header.UniversalIssuer;
        study.PatientIdType = header.PatientIdType;
        study.Sex = header.Sex;
        study.AlphabeticName = header.AlphabeticName?.ToString();
        study.PatientIdIssuer = header.PatientIdIssuer;
        study.BirthDate = header.BirthDate;
        study.FamilyName = header.PatientName?.Family;
        study.GivenName = header.PatientName?.Given;
        study.AccessionNumber = header.AccessionNumber;
        study.Route = route;
        study.Order = origin.Order is null ? null : JsonSerializer.Serialize(origin.Order);
        return study;
    }

    private StudyRow NewRow(string id, string path, Origin origin, double seconds)
    {
        DateTime now = time.GetUtcNow().UtcDateTime;
        return new()
        {
            Id = id,
            ReceivedAt = now,
            KeptSince = now,
            Channel = origin.Channel,
            Sender = origin.Sender,
            Bytes = new FileInfo(path).Length,
            DurationSeconds = seconds,
        };
    }
}
