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
        if (
            await pdus.ReadAsync(cancellation) is not (PduType.AssociateAccept, var body)
            || Association.Parse(body) is not { Contexts: [{ Result: 0 }] } accepted
        )
            throw new DicomProtocolException("The peer refused the association or this kind of object.");

        pdus.PeerBytes = accepted.LargestPdu;
        await pdus.WriteCommandAsync(
            Context,
            command =>
                command
                    .Text(Tag.AffectedSopClassUid, "UI", sopClass)
                    .UInt16(Tag.CommandField, StorageProvider.Store)
                    .UInt16(Tag.MessageId, 1)
                    .UInt16(Tag.Priority, 0)
                    .UInt16(Tag.CommandDataSetType, 0)
                    .Text(Tag.AffectedSopInstanceUid, "UI", meta.Text(Tag.MediaStorageSopInstanceUid)),
            cancellation
        );
        await pdus.WriteFragmentsAsync(Context, isCommand: false, file, cancellation);
        DataSet? response = (await pdus.ReadCommandAsync(cancellation))?.Command;
        await pdus.WriteAsync(PduType.ReleaseRequest, new byte[4], cancellation);
        await pdus.ReadAsync(cancellation);
        return response?.Unsigned(Tag.Status) is { } status
            ? new((ushort)status, response.Text(Tag.ErrorComment))
            : throw new DicomProtocolException("The peer gave no status.");
    }
}
