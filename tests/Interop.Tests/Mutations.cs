namespace TwaGateway.Interop.Tests;

internal static class Mutations
{
    private static readonly byte[][] Nasty =
    [
        [0],
        [0xFF],
        [0xFF, 0xFF, 0xFF, 0xFF],
        [0xFF, 0xFF, 0xFF, 0x7F],
        [0, 0, 0, 0],
        [.. "-"u8],
        [.. "99999999999"u8],
        [.. "1e308"u8],
        [.. "0"u8],
        [.. "\\"u8],
        [.. "\n"u8],
    ];

    /// <summary>Seeded damage: bytes changed, dropped, repeated and cut off, most of it near the start, where the structure is.</summary>
    public static IEnumerable<byte[]> Of(byte[] original, int count)
    {
        Random random = new(original.Length);
        for (int i = 0; i < count; i++)
        {
            byte[] bytes = [.. original];
            for (int changes = random.Next(1, 4); changes > 0 && bytes.Length > 1; changes--)
            {
                int at = (int)(Math.Pow(random.NextDouble(), 1.5) * bytes.Length),
                    end = Math.Min(at + random.Next(1, 40), bytes.Length);
                byte[] nasty = Nasty[random.Next(Nasty.Length)];
                bytes = random.Next(10) switch
                {
                    0 => bytes[..at],
                    1 => [.. bytes[..at], .. bytes[end..]],
                    2 => [.. bytes[..end], .. bytes[at..]],
                    < 7 => [.. bytes[..at], .. nasty, .. bytes.Skip(at + nasty.Length)],
                    _ => [.. bytes[..at], (byte)(bytes[at] ^ 1 << random.Next(8)), .. bytes[(at + 1)..]],
                };
            }

            yield return bytes;
        }
    }
}
