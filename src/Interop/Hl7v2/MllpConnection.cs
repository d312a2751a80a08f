namespace TwaGateway.Interop.Hl7v2;

/// <summary>The minimal lower layer protocol: each message between a start byte and an end byte, however the packets fall.</summary>
public sealed class MllpConnection(Stream network)
{
    private const byte StartBlock = 0x0B;
    private const byte EndBlock = 0x1C;

    // Line ends between frames are usual. Much more than that is another protocol.
    private const int MostStrayBytes = 1024;

    private readonly byte[] buffer = new byte[1 << 16];
    private Memory<byte> unread;

    /// <summary>Waits, for as long as it takes, for a frame to begin. False if the peer closes first.</summary>
    /// <exception cref="InvalidDataException">The peer does not speak MLLP.</exception>
    public async Task<bool> WaitForFrameAsync(CancellationToken cancellation)
    {
        int stray = 0;
        while (!unread.Span.Contains(StartBlock))
        {
            stray += unread.Length;
            if (stray > MostStrayBytes)
                throw new InvalidDataException("The peer does not speak MLLP.");

            unread = buffer.AsMemory(0, await network.ReadAsync(buffer, cancellation));
            if (unread.IsEmpty)
                return false;
        }

        unread = unread[(unread.Span.IndexOf(StartBlock) + 1)..];
        return true;
    }

    /// <summary>The next piece of the frame that has begun, and whether it is the last. It is valid until the next call.</summary>
    /// <exception cref="InvalidDataException">The peer closed, or began another frame, within this one.</exception>
    public async ValueTask<(ReadOnlyMemory<byte> Bytes, bool IsLast)> ReadAsync(CancellationToken cancellation)
    {
        if (unread.IsEmpty)
            unread = buffer.AsMemory(0, await network.ReadAsync(buffer, cancellation));
        int end = unread.Span.IndexOfAny(EndBlock, StartBlock);
        if (unread.IsEmpty || end >= 0 && unread.Span[end] == StartBlock)
            throw new InvalidDataException("The peer broke off a message.");
        Memory<byte> piece = end < 0 ? unread : unread[..end];
        unread = end < 0 ? default : unread[(end + 1)..];
        return (piece, end >= 0);
    }

    /// <summary>In one write, since many peers take what one read gives them for the whole frame.</summary>
    public async Task WriteAsync(byte[] message, CancellationToken cancellation) =>
        await network.WriteAsync((byte[])[StartBlock, .. message, EndBlock, (byte)'\r'], cancellation);
}
