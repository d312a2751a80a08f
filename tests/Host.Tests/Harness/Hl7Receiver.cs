using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>An EHR's MLLP port, which keeps what it gets.</summary>
internal sealed class Hl7Receiver : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    public Hl7Receiver()
    {
        listener.Start();
        _ = ServeAsync();
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public ConcurrentQueue<string> Messages { get; } = new();

    /// <summary>From a message to the MSA segment that answers it; null to hang up.</summary>
    public Func<string, string> Answer { get; set; } = message => $"MSA|AA|{Field(message, "MSH", 9)}";

    /// <summary>By its place when the segment is split, which in MSH is one less than its number.</summary>
    public static string Field(string message, string segment, int place) =>
        message
            .Split('\r')
            .First(line => line.StartsWith(segment, StringComparison.Ordinal))
            .Split('|')
            .ElementAtOrDefault(place);

    public static async Task<string> ReadAsync(Stream network)
    {
        List<byte> bytes = [];
        var buffer = new byte[1 << 16];
        while (bytes is not [.., 0x1C, 0x0D] && await network.ReadAsync(buffer) is > 0 and int count)
            bytes.AddRange(buffer[..count]);
        return Encoding.UTF8.GetString([.. bytes]).TrimStart('\v').Replace("\x1c\r", "");
    }

    public void Dispose() => listener.Dispose();

    private async Task ServeAsync()
    {
        while (true)
        {
            using var client = await listener.AcceptTcpClientAsync();
            string message = await ReadAsync(client.GetStream());
            Messages.Enqueue(message);
            if (Answer(message) is { } answer)
                await client
                    .GetStream()
                    .WriteAsync(
                        Encoding.UTF8.GetBytes($"\vMSH|^~\\&|EHR||||20240305||ACK|1|P|2.5.1\r{answer}\r\x1c\r")
                    );
        }
    }
}
