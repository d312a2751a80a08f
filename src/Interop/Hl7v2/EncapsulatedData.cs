using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Decodes the data of an ED value into a stream, which is asked for only if there is any.</summary>
/// <param name="kind">From HL7 table 0299: Base64, Hex, or A for text.</param>
internal sealed class EncapsulatedData(string kind, Func<Stream> attach) : IDisposable
{
    private readonly bool isText = kind.ToUpperInvariant() is "A" or "",
        isHex = kind.Equals("Hex", StringComparison.OrdinalIgnoreCase);
    private readonly char[] pending = new char[1 << 14];
    private readonly byte[] decoded = new byte[1 << 16];
    private readonly Encoder utf8 = Encoding.UTF8.GetEncoder();
    private Stream? output;
    private int count;

    public void Write(ReadOnlySpan<char> characters)
    {
        foreach (char c in characters)
        {
            if (isText || !char.IsWhiteSpace(c))
                pending[count++] = c;
            if (count == pending.Length)
                Flush();
        }
    }

    /// <summary>Some writers leave out Base64's padding.</summary>
    public void Finish()
    {
        while (!isText && !isHex && count % 4 > 1)
            pending[count++] = '=';
        if (count > 0)
            Flush();
    }

    public void Dispose() => output?.Dispose();

    private void Flush()
    {
        // The mark overrules an XML declaration of the encoding that the text had before it was put in the message.
        if (output is null)
            (output = attach()).Write(isText ? Encoding.UTF8.Preamble : []);

        ReadOnlySpan<char> characters = pending.AsSpan(0, count);
        int length = isText ? utf8.GetBytes(characters, decoded, flush: false) : 0;
        bool valid =
            isText
            || (
                isHex
                    ? Convert.FromHexString(characters, decoded, out _, out length)
                        == System.Buffers.OperationStatus.Done
                    : kind.Equals("Base64", StringComparison.OrdinalIgnoreCase)
                        && Convert.TryFromBase64Chars(characters, decoded, out length)
            );
        if (!valid)
            throw new Hl7Exception(
                Hl7Error.DataType,
                $"The data of an ED value is not valid '{Units.Excerpt(kind)}'; Base64, Hex and A are read."
            );
        output.Write(decoded, 0, length);
        count = 0;
    }
}
