namespace TwaGateway.Interop.Dicom.Network;

/// <summary>A data set as it arrives, behind the meta information that makes it a file. It ends only at the last fragment.</summary>
internal sealed class DataSetStream(PduStream pdus, byte context, ReadOnlyMemory<byte> fileMeta) : ReadOnlyStream
{
    private Fragment current;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (!fileMeta.IsEmpty || buffer.IsEmpty)
        {
            int length = Math.Min(buffer.Length, fileMeta.Length);
            fileMeta[..length].CopyTo(buffer);
            fileMeta = fileMeta[length..];
            return length;
        }

        while (current.Length == 0)
        {
            if (current.IsLast)
                return 0;
            Fragment? next = await pdus.NextFragmentAsync(cancellationToken);
            bool continuesTheDataSet = next is { IsCommand: false } && next.Value.Context == context;
            if (!continuesTheDataSet)
                throw new DicomProtocolException("The peer broke off a data set.");
            current = next.GetValueOrDefault();
        }

        int count = await pdus.ReadSomeAsync(buffer[..(int)Math.Min(buffer.Length, current.Length)], cancellationToken);
        current = current with { Length = current.Length - count };
        return count;
    }
}
