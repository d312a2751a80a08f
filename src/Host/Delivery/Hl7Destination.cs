using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Hl7v2;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>An HL7 v2 receiver. Each message has a connection of its own, so a late answer to one is never taken for another's.</summary>
internal sealed class Hl7Destination(DestinationSettings settings) : Destination(settings)
{
    private const int LongestAnswer = 1 << 20;

    public override async Task<DeliveryAnswer> SendAsync(Filing filing, CancellationToken cancellation)
    {
        using CancellationTokenSource timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        timeout.CancelAfter(TimeSpan.FromSeconds(Settings.TimeoutSeconds));
        try
        {
            using TcpClient client = new() { NoDelay = true };
            await client.ConnectAsync(Settings.Host!, Settings.Port!.Value, timeout.Token);
            await using Stream network = await SecureAsync(client.GetStream(), timeout.Token);
            OruMessage message = new(
                filing,
                new(
                    Settings.SendingFacility,
                    Settings.ReceivingApplication,
                    Settings.ReceivingFacility,
                    Settings.AssigningAuthority
                )
            );
            MllpConnection mllp = new(network);
            await mllp.WriteAsync(Encoding.UTF8.GetBytes(message.ToString()), timeout.Token);
            while (await mllp.WaitForFrameAsync(timeout.Token))
            {
                // A receiver that could not even read our control id refuses with none.
                if (
                    await ReadAsync(mllp, timeout.Token) is { } answer
                    && (answer.ControlId == message.ControlId || answer is { ControlId: null, IsAccepted: false })
                )
                    return answer.IsAccepted
                        ? DeliveryAnswer.Delivered
                        : new(DeliveryOutcome.Refused, $"The receiver answered {answer.Code}.")
                        {
                            Detail = answer.Text,
                        };
            }

            return new(
                DeliveryOutcome.Unavailable,
                "The receiver closed the connection without acknowledging the message."
            );
        }
        catch (Exception error)
            when (error
                    is SocketException
                        or IOException
                        or InvalidDataException
                        or AuthenticationException
                        or Hl7Exception
            )
        {
            return new(DeliveryOutcome.Unavailable, $"The receiver cannot be reached: {error.Message}");
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return new(DeliveryOutcome.Unavailable, "The receiver did not acknowledge the message in time.");
        }
    }

    private static async Task<Acknowledgement?> ReadAsync(MllpConnection mllp, CancellationToken cancellation)
    {
        using MemoryStream frame = new();
        for (bool last = false; !last; )
        {
            (ReadOnlyMemory<byte> bytes, last) = await mllp.ReadAsync(cancellation);
            frame.Write(
                frame.Length < LongestAnswer
                    ? bytes.Span
                    : throw new InvalidDataException("Its answer is too long for an acknowledgement.")
            );
        }

        return Acknowledgement.Read(frame);
    }

    private async Task<Stream> SecureAsync(NetworkStream plain, CancellationToken cancellation)
    {
        if (Settings.Tls is null)
            return plain;
        SslClientAuthenticationOptions options = Tls.ForClient(Settings.Tls);
        options.TargetHost = Settings.Host;
        SslStream secure = new(plain);
        await secure.AuthenticateAsClientAsync(options, cancellation);
        return secure;
    }
}
