using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Intake;

/// <summary>Accepts TCP connections for one protocol, and serves each apart from the others.</summary>
internal abstract partial class SocketListener(string protocol, ListenerSettings settings, LimitSettings limits, ILogger log) : BackgroundService
{
    private readonly TcpListener listener = new(IPAddress.Parse(settings.Address), settings.Port);
    private readonly ConcurrentDictionary<Socket, Task> connections = new();

    public string Protocol => protocol;

    public IPEndPoint EndPoint => (IPEndPoint)listener.LocalEndpoint;

    public bool IsListening => ExecuteTask is { IsCompleted: false };

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            listener.Start();
        }
        catch (SocketException error)
        {
            throw new UsageException($"{protocol} cannot listen on {settings.Address}:{settings.Port}: {error.Message}");
        }

        Listening(protocol, EndPoint);
        return base.StartAsync(cancellationToken);
    }

    public override void Dispose()
    {
        listener.Dispose();
        base.Dispose();
    }

    /// <summary>Serves one connection, and returns what went wrong with it, if anything did.</summary>
    protected abstract Task<string?> ServeAsync(Stream network, CancellationToken stopping);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                Admit(await listener.AcceptSocketAsync(stoppingToken), stoppingToken);
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                // A peer that resets before it is accepted, or a shortage of handles, passes.
                await Task.Delay(TimeSpan.FromMilliseconds(20), stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        listener.Stop();
        await Task.WhenAll(connections.Values);
    }

    private void Admit(Socket socket, CancellationToken stopping)
    {
        if (connections.Count >= limits.Connections)
        {
            Ended(protocol, socket.RemoteEndPoint, $"There are {limits.Connections} connections already.");
            socket.Dispose();
            return;
        }

        Task<Task> serving = new(() => RunAsync(socket, stopping));
        connections[socket] = serving.Unwrap();
        serving.Start(TaskScheduler.Default);
    }

    private async Task RunAsync(Socket socket, CancellationToken stopping)
    {
        EndPoint? peer = socket.RemoteEndPoint;
        try
        {
            socket.NoDelay = true;
            await using NetworkStream network = new(socket);
            if (await ServeAsync(network, stopping) is { } fault)
                Ended(protocol, peer, fault);
        }
        catch (Exception error) when (!stopping.IsCancellationRequested)
        {
            Ended(protocol, peer, $"{error.GetType().Name}: {error.Message}");
        }
        catch (OperationCanceledException)
        {
            // The sender has had no acknowledgement for what it was sending, and will send it again.
        }
        finally
        {
            connections.TryRemove(socket, out _);
            socket.Dispose();
        }
    }

    [LoggerMessage(LogLevel.Information, "{Protocol} is listening on {EndPoint}.")]
    private partial void Listening(string protocol, IPEndPoint endPoint);

    [LoggerMessage(LogLevel.Warning, "The {Protocol} connection from {Peer} ended early: {Cause}")]
    private partial void Ended(string protocol, EndPoint? peer, string cause);
}
