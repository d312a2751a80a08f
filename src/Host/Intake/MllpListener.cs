using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Host.Intake;

/// <summary>Takes HL7 v2 messages over MLLP, one at a time on each connection, and answers each.</summary>
internal sealed partial class MllpListener(
    GatewaySettings settings,
    MessageIntake messages,
    StudyIntake intake,
    DataDirectory data,
    TimeProvider time,
    ILogger<MllpListener> log
) : SocketListener("MLLP", settings.Mllp, settings.Limits, time, log)
{
    // Enough of a message to answer it by, whatever becomes of the rest.
    private const int HeadBytes = 1 << 16;

    private readonly TimeProvider time = time;
    private readonly ILogger log = log;

    protected override async Task<string?> ServeAsync(Stream network, Connection connection)
    {
        MllpConnection mllp = new(network);
        try
        {
            // Interface engines hold their connection open for days, so silence counts only within a message.
            while (await mllp.WaitForFrameAsync(connection.Closing))
            {
                connection.BeginWork();
                if (await TakeAsync(mllp, connection.Closing) is { } answer)
                    await mllp.WriteAsync(answer, connection.Closing).WaitAsync(Silence, time);
                connection.EndWork();
            }

            return null;
        }
        catch (Exception error) when (error is InvalidDataException or TimeoutException)
        {
            return error is TimeoutException ? "The peer fell silent." : error.Message;
        }
    }

    private async Task<byte[]?> TakeAsync(MllpConnection mllp, CancellationToken cancellation)
    {
        using StagedFile overflow = new(data);
        using MemoryStream head = new();
        Hl7Exception? failure = await ReceiveAsync(mllp, head, overflow, cancellation);
        MessageHeader? header = MessageHeader.Read(head);

        // Answering an acknowledgement could go on for ever.
        if (header?.Type == "ACK")
            return null;
        if (header is null)
        {
            failure = new(Hl7Error.UnsupportedMessageType, "The frame does not begin with an MSH segment.");
        }
        else if (failure is null)
        {
            await using Stream frame = File.Exists(overflow.Path) ? File.OpenRead(overflow.Path) : head;
            frame.Position = head.Position;
            failure = await messages.TakeAsync(header, frame);
        }

        if (failure is not null)
            Refused(log, failure.Message);
        return (header ?? MessageHeader.Missing).Acknowledge(failure, time.GetUtcNow());
    }

    // A frame that outgrows its head goes to a file. One that cannot be kept is still read to its end, so that it can be answered.
    private async Task<Hl7Exception?> ReceiveAsync(
        MllpConnection mllp,
        MemoryStream head,
        StagedFile overflow,
        CancellationToken cancellation
    )
    {
        (Hl7Exception? failure, long size) = (null, 0);
        FileStream? file = null;
        try
        {
            for (bool last = false; !last; )
            {
                (ReadOnlyMemory<byte> bytes, last) = await mllp.ReadAsync(cancellation)
                    .AsTask()
                    .WaitAsync(Silence, time, cancellation);
                size += bytes.Length;

                // Hex doubles a study's size.
                failure ??=
                    size > 2 * settings.Limits.ForReading().Bytes + HeadBytes
                        ? new(Hl7Error.DataType, intake.TooLarge.Reason!)
                        : Keep(bytes.Span);
            }

            return failure;
        }
        finally
        {
            if (file is not null)
                await file.DisposeAsync();
        }

        Hl7Exception? Keep(ReadOnlySpan<byte> bytes)
        {
            bool inHead = head.Length < HeadBytes;
            head.Write(inHead ? bytes : []);
            if (head.Length < HeadBytes)
                return null;
            try
            {
                if (file is null || size >> 24 != (size - bytes.Length) >> 24)
                    data.RequireRoom();
                file ??= overflow.Create(bufferSize: 0);
                file.Write(inHead ? head.GetBuffer().AsSpan(0, (int)head.Length) : bytes);
                return null;
            }
            catch (Exception error) when (StudyIntake.IsStorageFailure(error))
            {
                return MessageIntake.TryLater();
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "An HL7 message is refused: {Reason}")]
    private static partial void Refused(ILogger log, string reason);
}
