namespace TwaGateway.Interop.Dicom.Network;

/// <summary>A study that is arriving by C-STORE.</summary>
/// <param name="File">Its bytes as a DICOM file. Reading throws <see cref="DicomProtocolException"/> if the sender breaks off.</param>
public sealed record IncomingStudy(string CallingAe, string CalledAe, Stream File);

/// <summary>The provider's side of the Verification and Storage services (PS3.4, annexes A and B), for ECG waveforms.</summary>
public sealed class StorageProvider
{
    internal const ushort Store = 0x0001,
        NoDataSet = 0x0101;

    private const ushort Echo = 0x0030,
        Response = 0x8000,
        SopClassNotSupported = 0x0122,
        UnrecognisedOperation = 0x0211;

    /// <summary>Whether an AE title is one of ours.</summary>
    public required Func<string, bool> AnswersTo { get; init; }

    /// <summary>Whether an AE title may send.</summary>
    public Func<string, bool> Allows { get; init; } = _ => true;

    /// <summary>Keeps a study. The sender hears nothing until this returns.</summary>
    public required Func<IncomingStudy, CancellationToken, Task<StoreStatus>> StoreAsync { get; init; }

    /// <summary>Told when a response has been sent.</summary>
    public Action? Answered { get; init; }

    /// <summary>How long a peer may say nothing.</summary>
    public required TimeSpan Silence { get; init; }

    /// <summary>Serves one association to its end.</summary>
    /// <exception cref="DicomProtocolException">It did not end in a release; the message says why.</exception>
    public async Task ServeAsync(Stream network, CancellationToken cancellation)
    {
        PduStream pdus = new(network, Silence);
        Association association = await NegotiateAsync(pdus, cancellation);
        try
        {
            while (await pdus.ReadCommandAsync(cancellation) is var (id, command))
            {
                PresentationContext context = association.Contexts.FirstOrDefault(known =>
                    known.Id == id && known.Result == 0
                ) ?? throw new DicomProtocolException("The peer used a presentation context that was not accepted.");
                await RespondAsync(
                    pdus,
                    id,
                    command,
                    await PerformAsync(pdus, association, context, command, cancellation),
                    cancellation
                );
                Answered?.Invoke();
            }

            await pdus.WriteAsync(PduType.ReleaseResponse, new byte[4], cancellation);
        }
        catch (DicomProtocolException error) when (error.InnerException is not IOException)
        {
            await pdus.WriteAsync(PduType.Abort, [0, 0, 2, 0], cancellation)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    private static PresentationContext Answer(PresentationContext proposed)
    {
        string? syntax = Uids.TransferSyntaxes.FirstOrDefault(proposed.TransferSyntaxes.Contains);
        bool known = proposed.SopClass == Uids.Verification || Uids.IsEcgStorage(proposed.SopClass);
        return proposed with
        {
            TransferSyntaxes = [syntax ?? Uids.ImplicitLittleEndian],
            Result = (byte)(
                !known ? 3
                : syntax is null ? 4
                : 0
            ),
        };
    }

    // A UID that a sender got wrong is passed on as far as it can be; the study is not identified by it.
    private static string Uid(DataSet command, Tag tag) =>
        string.Concat((command.Text(tag) ?? "").Where(char.IsAscii).Take(64));

    private static Task RespondAsync(
        PduStream pdus,
        byte context,
        DataSet command,
        StoreStatus status,
        CancellationToken cancellation
    ) =>
        pdus.WriteCommandAsync(
            context,
            response =>
            {
                response
                    .Text(Tag.AffectedSopClassUid, "UI", Uid(command, Tag.AffectedSopClassUid))
                    .UInt16(Tag.CommandField, (ushort)((command.Unsigned(Tag.CommandField) ?? 0) | Response))
                    .UInt16(Tag.MessageIdBeingRespondedTo, (ushort)(command.Unsigned(Tag.MessageId) ?? 0))
                    .UInt16(Tag.CommandDataSetType, NoDataSet)
                    .UInt16(Tag.Status, status.Code);
                if (status.Comment is not null)
                    response.Text(
                        Tag.ErrorComment,
                        "LO",
                        string.Concat(status.Comment.Where(c => c is >= ' ' and <= '~' and not '\\').Take(64))
                    );
                if (command.Values.ContainsKey(Tag.AffectedSopInstanceUid))
                    response.Text(Tag.AffectedSopInstanceUid, "UI", Uid(command, Tag.AffectedSopInstanceUid));
            },
            cancellation
        );

    private async Task<Association> NegotiateAsync(PduStream pdus, CancellationToken cancellation)
    {
        (PduType type, byte[] body) = await pdus.ReadAsync(cancellation);
        Association request =
            type == PduType.AssociateRequest
                ? Association.Parse(body)
                : throw new DicomProtocolException("The peer did not begin with an association request.");
        if (!AnswersTo(request.CalledAe) || !Allows(request.CallingAe))
        {
            bool called = !AnswersTo(request.CalledAe);
            await pdus.WriteAsync(PduType.AssociateReject, [0, 1, 1, (byte)(called ? 7 : 3)], cancellation);
            throw new DicomProtocolException(
                called
                    ? $"The called AE title '{request.CalledAe}' is not ours."
                    : $"The calling AE title '{request.CallingAe}' is not allowed."
            );
        }

        Association accepted = request with
        {
            Contexts = [.. request.Contexts.Select(Answer)],
            LargestPdu = PduStream.PreferredBytes,
        };
        pdus.PeerBytes = request.LargestPdu;
        await pdus.WriteAsync(PduType.AssociateAccept, accepted.ToBytes(isRequest: false), cancellation);
        return accepted;
    }

    private async Task<StoreStatus> PerformAsync(
        PduStream pdus,
        Association association,
        PresentationContext context,
        DataSet command,
        CancellationToken cancellation
    )
    {
        uint? operation = command.Unsigned(Tag.CommandField);
        if (command.Unsigned(Tag.CommandDataSetType) is null or NoDataSet)
            return operation == Echo ? StoreStatus.Success
                : operation == Store ? StoreStatus.CannotUnderstand("The request has no data set.")
                : new(UnrecognisedOperation);

        using MemoryStream meta = new();
        DataSetWriter.WriteFileMeta(
            meta,
            context.SopClass!,
            Uid(command, Tag.AffectedSopInstanceUid),
            context.TransferSyntaxes[0]
        );
        await using DataSetStream file = new(pdus, context.Id, meta.ToArray());
        StoreStatus status =
            operation != Store ? new(UnrecognisedOperation)
            : !Uids.IsEcgStorage(context.SopClass) ? new(SopClassNotSupported)
            : await StoreAsync(new(association.CallingAe, association.CalledAe, file), cancellation);

        // A refusal may come before the data set has been read, but must not be sent before.
        await file.CopyToAsync(Stream.Null, cancellation);
        return status;
    }
}
