using System.Net;

namespace TwaGateway.Host.Security;

/// <summary>The addresses that may connect to a listener. An empty list allows all.</summary>
internal sealed class AllowList(IEnumerable<string> entries)
{
    private readonly IPNetwork[] networks = [.. entries.Select(entry => Parse(entry)!.Value)];

    public static IPNetwork? Parse(string entry) =>
        IPNetwork.TryParse(entry, out IPNetwork network) ? network
        : IPAddress.TryParse(entry, out IPAddress? address)
        && (entry.Contains(':', StringComparison.Ordinal) || entry.Count(c => c == '.') == 3)
            ? new(address, 8 * address.GetAddressBytes().Length)
        : null;

    public bool Allows(EndPoint? peer) =>
        networks.Length == 0
        || peer is IPEndPoint { Address: var address }
            && networks.Any(network => network.Contains(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address));
}
