using System.Net.Security;
using System.Net.Sockets;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Delivery;

/// <summary>The way out to destinations. Tests put simulated ones in its place.</summary>
internal class Network
{
    // So that a change of a server's address is noticed.
    private static readonly TimeSpan ConnectionLifetime = TimeSpan.FromMinutes(5);

    /// <summary>It follows no redirect, which would turn a POST into a GET, or take a patient's data to another server.</summary>
    public virtual HttpMessageHandler Http(DestinationSettings destination) =>
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            PooledConnectionLifetime = ConnectionLifetime,
            SslOptions = Tls.ForClient(destination.Tls),
        };

    public virtual async Task<Stream> ConnectAsync(DestinationSettings destination, CancellationToken cancellation)
    {
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(destination.Host!, destination.Port!.Value, cancellation);
            NetworkStream plain = new(socket, ownsSocket: true);
            if (destination.Tls is null)
                return plain;

            SslClientAuthenticationOptions options = Tls.ForClient(destination.Tls);
            options.TargetHost = destination.Host;
            SslStream secure = new(plain);
            await secure.AuthenticateAsClientAsync(options, cancellation);
            return secure;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
