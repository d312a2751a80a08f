using TwaGateway.Host.Casework;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Host.Intake;

/// <summary>Acts on one HL7 v2 message: a study, an order, or news of a patient.</summary>
internal sealed partial class MessageIntake(
    StudyIntake intake,
    PatientFeed feed,
    PatientDirectory patients,
    DataDirectory data,
    ILogger<MessageIntake> log
)
{
    /// <summary>The answer to a message that cannot be stored now.</summary>
    public Hl7Exception TryLater(Exception cause)
    {
        CannotStore(StorageFailure.Describe(cause));
        return TryLater();
    }

    private static Hl7Exception TryLater() => new(Hl7Error.ApplicationInternal, Receipt.TryLater.Reason!);

    [LoggerMessage(LogLevel.Error, "An HL7 message cannot be stored, and is left with its sender: {Cause}")]
    private partial void CannotStore(string cause);

    /// <summary>Null once all of the message has been kept; else why not.</summary>
    public async Task<Hl7Exception?> TakeAsync(MessageHeader header, Stream frame)
    {
        List<StagedFile> attachments = [];
        try
        {
            InboundMessage message = InboundMessage.Read(header, frame, () =>
            {
                data.RequireRoom();
                attachments.Add(new(data));
                return attachments[^1].Create();
            });
            await (
                (header.Type, header.Event) switch
                {
                    ("ORU" or "MDM", _) => TakeStudiesAsync(header, message, attachments),
                    ("ORM" or "OMG", _) => feed.TakeOrdersAsync(message),
                    ("ADT", "A40") => feed.TakeMergesAsync(message),
                    ("ADT", "A01" or "A04" or "A05" or "A08" or "A28" or "A31") => feed.TakeUpdatesAsync(message),

                    // Hospitals send their whole ADT feed, and a refusal would stop it.
                    ("ADT", _) => Task.CompletedTask,
                    _ => throw new Hl7Exception(
                        Hl7Error.UnsupportedMessageType,
                        "The message type is not one of ORU, MDM, ORM, OMG and ADT."
                    ),
                }
            );
            return null;
        }
        catch (Hl7Exception error)
        {
            return error;
        }
        catch (Exception error) when (StorageFailure.Is(error))
        {
            return TryLater(error);
        }
        finally
        {
            attachments.ForEach(file => file.Dispose());
        }
    }

    // A PDF or a picture beside the study is passed over. With no study at all, the first attachment is refused for what it is.
    private async Task TakeStudiesAsync(MessageHeader header, InboundMessage message, List<StagedFile> files)
    {
        (Attachment About, StagedFile File)[] all = [.. message.Attachments.Zip(files)],
            studies = Array.FindAll(all, attachment => EcgFile.LooksLikeEcg(attachment.File.Path));
        if (all.Length == 0)
            throw new Hl7Exception(
                Hl7Error.RequiredFieldMissing,
                "The message has no study: no OBX of type ED holds data."
            );

        List<Receipt> receipts = [];
        foreach ((Attachment about, StagedFile file) in studies.Length > 0 ? studies : all[..1])
            receipts.Add(
                await intake.AcceptAsync(
                    file,
                    new(Channel.Mllp, header.SendingApplication)
                    {
                        Order = about.Order,
                        Complete = own => Complete(own, about),
                    }
                )
            );
        if (receipts.MaxBy(receipt => receipt.Outcome) is { Outcome: not IntakeOutcome.Accepted } worst)
            throw worst.Outcome == IntakeOutcome.TryLater
                ? TryLater()
                : new Hl7Exception(Hl7Error.DataType, worst.Reason!);
    }

    private StudyHeader Complete(StudyHeader file, Attachment about)
    {
        IReadOnlyList<PatientIdentifier> identifiers = about.Patient?.Identifiers ?? [];
        if (file.BirthDate is { } born && about.Patient?.BirthDate is { } said && born != said)
            throw new InvalidStudyException("The birth date in the study is not the one in PID-7.");

        PatientIdentifier? named = file.PatientId is not null
            ? identifiers.Where(cx => cx.Id == file.PatientId).MaxBy(cx => patients.KeyOf(cx.Id, cx.Issuer) is not null)
            : patients.RecordNumbers(identifiers).Select(number => number.Identifier).FirstOrDefault()
                ?? (identifiers is [{ Type: null or "MR" } only] ? only : null);
        if (named is null && identifiers.Count > 0)
            throw new InvalidStudyException(
                file.PatientId is null
                    ? "The study has no patient id, and PID-3 has no single record number."
                    : "The patient id in the study is not among those in PID-3."
            );
        return file with
        {
            PatientId = file.PatientId ?? named?.Id,
            PatientIdIssuer = file.PatientIdIssuer ?? named?.Issuer,
            PatientName = about.Patient?.Name ?? file.PatientName,
            BirthDate = file.BirthDate ?? about.Patient?.BirthDate,
            AccessionNumber = file.AccessionNumber ?? about.Order?.Accession,
        };
    }
}
