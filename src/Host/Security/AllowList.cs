using System.Net;

namespace TwaGateway.Host.Security;

/// <summary>The addresses that may connect to a listener. An empty list allows all.</summary>
internal sealed class AllowList(IEnumerable<string> entries)
{
    private readonly IPNetwork[] networks = [.. entries.Select(entry => Parse(entry)!.Value)];

    public static IPNetwork? Parse(string entry)
    {
        if (IPNetwork.TryParse(entry, out IPNetwork network))
            return network;

        // The parser would also take "10.1", as 10.0.0.1.
        bool isWrittenInFull = entry.Contains(':', StringComparison.Ordinal) || entry.Count(c => c == '.') == 3;
        if (!isWrittenInFull || !IPAddress.TryParse(entry, out IPAddress? address))
            return null;
        return new(address, prefixLength: 8 * address.GetAddressBytes().Length);
    }

    public bool Allows(EndPoint? peer)
    {
        if (networks.Length == 0)
            return true;
        if (peer is not IPEndPoint { Address: var given })
            return false;

        IPAddress address = given.IsIPv4MappedToIPv6 ? given.MapToIPv4() : given;
        return networks.Any(network => network.Contains(address));
    }
}
