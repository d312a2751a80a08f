using System.Runtime.InteropServices;
using System.Xml;
using Microsoft.Win32.SafeHandles;

namespace TwaGateway.Interop.Aecg;

/// <summary>Turns the text of <c>digits</c> elements into 32-bit samples in a scratch file, a buffer at a time.</summary>
internal sealed class DigitSpool(SafeFileHandle file)
{
    private readonly char[] text = new char[1 << 14];
    private readonly int[] values = new int[1 << 14];
    private long written;
    private int held;

    // The number being read, which may continue in the next buffer or text node.
    private long magnitude;
    private bool hasDigits;

    // Zero until a sign has been read.
    private int sign;

    public SafeFileHandle File => file;

    /// <summary>Reads from the start tag to the end tag.</summary>
    public (long ByteOffset, long Count) Append(XmlReader xml)
    {
        long first = written;
        int depth = xml.Depth;
        bool empty = xml.IsEmptyElement;
        while (!empty && xml.Read() && xml.Depth > depth)
        {
            if (xml.NodeType == XmlNodeType.Element)
                throw new InvalidStudyException("The aECG digits hold an element instead of numbers.");
            int length;
            while ((length = xml.ReadValueChunk(text, 0, text.Length)) > 0)
                Parse(text.AsSpan(0, length), first);
        }

        Parse(" ", first);
        Flush();
        return (first * sizeof(int), written - first);
    }

    private void Parse(ReadOnlySpan<char> chunk, long first)
    {
        foreach (char c in chunk)
        {
            if (char.IsAsciiDigit(c))
            {
                magnitude = magnitude * 10 + (c - '0');
                hasDigits = true;
                if (magnitude > int.MaxValue)
                    throw NotASample(first);
                continue;
            }

            bool isBetweenNumbers = sign == 0 && !hasDigits;
            if (isBetweenNumbers && c is ('-' or '+'))
                sign = c == '-' ? -1 : 1;
            else if (hasDigits && char.IsWhiteSpace(c))
                EndNumber();
            else if (!isBetweenNumbers || !char.IsWhiteSpace(c))
                throw NotASample(first);
        }
    }

    private InvalidStudyException NotASample(long first) =>
        new(
            $"Sample {written + held - first + 1} of an aECG lead is not a 32-bit whole number, as the standard requires."
        );

    private void EndNumber()
    {
        values[held++] = (int)(sign < 0 ? -magnitude : magnitude);
        magnitude = 0;
        sign = 0;
        hasDigits = false;
        if (held == values.Length)
            Flush();
    }

    private void Flush()
    {
        RandomAccess.Write(file, MemoryMarshal.AsBytes(values.AsSpan(0, held)), written * sizeof(int));
        written += held;
        held = 0;
    }
}
