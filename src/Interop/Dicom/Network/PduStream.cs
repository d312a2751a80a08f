using System.Buffers.Binary;

namespace TwaGateway.Interop.Dicom.Network;

/// <summary>The protocol data units of the upper layer (PS3.8, 9.3).</summary>
internal enum PduType : byte
{
    AssociateRequest = 1,
    AssociateAccept = 2,
    AssociateReject = 3,
    Data = 4,
    ReleaseRequest = 5,
    ReleaseResponse = 6,
    Abort = 7,
}

/// <summary>The peer broke the protocol, aborted or fell silent. The association cannot go on.</summary>
public sealed class DicomProtocolException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>One piece of a command or a data set.</summary>
internal readonly record struct Fragment(byte Context, bool IsCommand, bool IsLast, long Length);

/// <summary>Reads and writes PDUs. Data is passed on as it arrives, so a PDU of any size takes no more memory than a small one.</summary>
internal sealed class PduStream(Stream network, TimeSpan silence)
{
    /// <summary>What we ask peers to keep to. A larger PDU is read all the same.</summary>
    public const int PreferredBytes = 1 << 17;

    private const int LongestAssociation = 1 << 18,
        LongestCommand = 1 << 16;

    private readonly byte[] buffer = new byte[1 << 16],
        header = new byte[6];
    private int start,
        end;

    // What is left of the current P-DATA PDU.
    private long dataLeft;

    /// <summary>The largest PDU that the peer takes.</summary>
    public int PeerBytes { get; set; } = PreferredBytes;

    /// <summary>The next PDU, of which only those that carry no data are read whole.</summary>
    public async Task<(PduType Type, byte[] Body)> ReadAsync(CancellationToken cancellation)
    {
        await FillAsync(header, cancellation);
        (PduType type, uint length) = ((PduType)header[0], BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(2)));
        if (!Enum.IsDefined(type) || type != PduType.Data && length > LongestAssociation)
            throw new DicomProtocolException("The peer does not speak DICOM.");
        dataLeft = type == PduType.Data ? length : 0;
        byte[] body = new byte[type == PduType.Data ? 0 : length];
        await FillAsync(body, cancellation);
        return type == PduType.Abort
            ? throw new DicomProtocolException("The peer aborted the association.")
            : (type, body);
    }

    /// <summary>The header of the next fragment, whose bytes must be read next; null if the peer asks to release instead.</summary>
    public async Task<Fragment?> NextFragmentAsync(CancellationToken cancellation)
    {
        while (dataLeft == 0)
        {
            PduType type = (await ReadAsync(cancellation)).Type;
            if (type != PduType.Data)
                return type == PduType.ReleaseRequest
                    ? null
                    : throw new DicomProtocolException($"The peer sent {type} within an association.");
        }

        await FillAsync(header, cancellation);
        long length = BinaryPrimitives.ReadUInt32BigEndian(header);
        dataLeft -= length + 4;
        return length < 2 || dataLeft < 0
            ? throw new DicomProtocolException("A fragment does not fit in its PDU.")
            : new Fragment(header[4], IsCommand: (header[5] & 1) != 0, IsLast: (header[5] & 2) != 0, length - 2);
    }

    /// <summary>The next command; null if the peer asks to release instead.</summary>
    public async Task<(byte Context, DataSet Command)?> ReadCommandAsync(CancellationToken cancellation)
    {
        using MemoryStream bytes = new();
        while (await NextFragmentAsync(cancellation) is { } fragment)
        {
            if (!fragment.IsCommand || bytes.Length + fragment.Length > LongestCommand)
                throw new DicomProtocolException("The peer sent data where a command was due.");
            byte[] piece = new byte[fragment.Length];
            await FillAsync(piece, cancellation);
            bytes.Write(piece);
            if (!fragment.IsLast)
                continue;

            bytes.Position = 0;
            try
            {
                return (fragment.Context, new DataSetParser(bytes).ReadToEnd());
            }
            catch (InvalidStudyException error)
            {
                throw new DicomProtocolException("The peer's command cannot be parsed.", error);
            }
        }

        return null;
    }

    /// <summary>Reads at least one byte.</summary>
    public async ValueTask<int> ReadSomeAsync(Memory<byte> target, CancellationToken cancellation)
    {
        if (start == end)
        {
            (start, end) = (0, 0);
            end = await Guard(token => network.ReadAsync(buffer, token), cancellation);
            if (end == 0)
                throw new DicomProtocolException("The peer closed the connection without releasing the association.");
        }

        int count = Math.Min(target.Length, end - start);
        buffer.AsMemory(start, count).CopyTo(target);
        start += count;
        return count;
    }

    public async Task WriteAsync(PduType type, byte[] body, CancellationToken cancellation)
    {
        byte[] pdu = [(byte)type, 0, .. BigEndian(body.Length), .. body];
        await Guard(
            async token =>
            {
                await network.WriteAsync(pdu, token);
                return 0;
            },
            cancellation
        );
    }

    public async Task WriteCommandAsync(byte context, Action<DataSetWriter> elements, CancellationToken cancellation)
    {
        using MemoryStream bytes = new();
        new DataSetWriter(bytes, explicitVr: false).Group(Tag.CommandGroupLength, elements);
        bytes.Position = 0;
        await WriteFragmentsAsync(context, isCommand: true, bytes, cancellation);
    }

    /// <summary>Sends the rest of a seekable stream.</summary>
    public async Task WriteFragmentsAsync(byte context, bool isCommand, Stream content, CancellationToken cancellation)
    {
        for (bool last = false; !last; )
        {
            byte[] piece = new byte[Math.Min(Math.Max(PeerBytes - 6, 2) & ~1, content.Length - content.Position)];
            await content.ReadExactlyAsync(piece, cancellation);
            last = content.Position == content.Length;
            await WriteAsync(
                PduType.Data,
                [.. BigEndian(piece.Length + 2), context, (byte)((isCommand ? 1 : 0) | (last ? 2 : 0)), .. piece],
                cancellation
            );
        }
    }

    public static byte[] BigEndian(int value) =>
        [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];

    private async Task FillAsync(Memory<byte> target, CancellationToken cancellation)
    {
        while (!target.IsEmpty)
            target = target[await ReadSomeAsync(target, cancellation)..];
    }

    // A network failure must not look like a failure of the disk that the data is going to.
    private async ValueTask<int> Guard(Func<CancellationToken, ValueTask<int>> transfer, CancellationToken cancellation)
    {
        using CancellationTokenSource timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timeout.CancelAfter(silence);
        try
        {
            return await transfer(timeout.Token);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new DicomProtocolException("The peer fell silent.", error);
        }
        catch (IOException error)
        {
            throw new DicomProtocolException("The connection broke.", error);
        }
    }
}
