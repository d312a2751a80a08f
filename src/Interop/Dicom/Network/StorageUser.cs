namespace TwaGateway.Interop.Dicom.Network;

/// <summary>The sender's side of the Storage service: one file in one association.</summary>
public static class StorageUser
{
    /// <param name="file">A seekable DICOM file.</param>
    /// <exception cref="DicomProtocolException">The peer refused the association or the object's kind, or broke off.</exception>
    public static async Task<StoreStatus> SendAsync(
        Stream network,
        string callingAe,
        string calledAe,
        Stream file,
        CancellationToken cancellation
    )
    {
        const byte Context = 1;
        DataSet meta = new DataSetParser(file).ReadFileMeta();
        string? sopClass = meta.Text(Tag.MediaStorageSopClassUid);
        PduStream pdus = new(network, TimeSpan.FromMinutes(1));
        Association request = new(
            calledAe,
            callingAe,
            [new(Context, sopClass, [meta.Text(Tag.TransferSyntaxUid) ?? ""])],
            PduStream.PreferredBytes
        );
        await pdus.WriteAsync(PduType.AssociateRequest, request.ToBytes(isRequest: true), cancellation);
        (PduType type, byte[] body) = await pdus.ReadAsync(cancellation);
        Association? accepted = type == PduType.AssociateAccept ? Association.Parse(body) : null;
        if (accepted is not { Contexts: [{ Result: ContextResult.Accepted }] })
            throw new DicomProtocolException("The peer refused the association or this kind of object.");

        pdus.PeerBytes = accepted.LargestPdu;
        await pdus.WriteCommandAsync(
            Context,
            command =>
                command
                    .Text(Tag.AffectedSopClassUid, "UI", sopClass)
                    .UInt16(Tag.CommandField, Dimse.Store)
                    .UInt16(Tag.MessageId, 1)
                    .UInt16(Tag.Priority, Dimse.MediumPriority)
                    .UInt16(Tag.CommandDataSetType, Dimse.HasDataSet)
                    .Text(Tag.AffectedSopInstanceUid, "UI", meta.Text(Tag.MediaStorageSopInstanceUid)),
            cancellation
        );
        await pdus.WriteFragmentsAsync(Context, isCommand: false, file, cancellation);
        DataSet? response = (await pdus.ReadCommandAsync(cancellation))?.Command;
        await pdus.WriteReleaseAsync(PduType.ReleaseRequest, cancellation);
        await pdus.ReadAsync(cancellation);
        if (response?.Unsigned(Tag.Status) is not { } status)
            throw new DicomProtocolException("The peer gave no status.");
        return new((ushort)status, response.Text(Tag.ErrorComment));
    }
}
