using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TwaGateway.Interop.Samples;

/// <summary>How whole-number samples lie in a file, least significant byte first.</summary>
internal enum SampleFormat
{
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int24,
    Int32,

    /// <summary>Two signed 12-bit samples in three bytes: WFDB's format 212.</summary>
    Packed12,
}

internal static class SampleFormats
{
    public static int Bits(this SampleFormat format) =>
        format switch
        {
            SampleFormat.Int8 or SampleFormat.UInt8 => 8,
            SampleFormat.Packed12 => 12,
            SampleFormat.Int16 or SampleFormat.UInt16 => 16,
            SampleFormat.Int24 => 24,
            _ => 32,
        };

    public static long ByteCount(this SampleFormat format, long samples) => (samples * format.Bits() + 7) / 8;

    /// <summary>Fills <paramref name="values"/>. Packed samples must start at an even one.</summary>
    public static void Decode(this SampleFormat format, ReadOnlySpan<byte> bytes, Span<int> values)
    {
        switch (format)
        {
            case SampleFormat.Int8:
                Widen(MemoryMarshal.Cast<byte, sbyte>(bytes), values);
                break;
            case SampleFormat.UInt8:
                Widen(bytes, values);
                break;
            case SampleFormat.Int16:
                WidenShorts(MemoryMarshal.Cast<byte, short>(bytes), values);
                break;
            case SampleFormat.UInt16:
                Widen(MemoryMarshal.Cast<byte, ushort>(bytes), values);
                break;
            case SampleFormat.Int24:
                for (int i = 0; i < values.Length; i++)
                    values[i] = bytes[3 * i] | bytes[3 * i + 1] << 8 | (sbyte)bytes[3 * i + 2] << 16;
                break;
            case SampleFormat.Int32:
                MemoryMarshal.Cast<byte, int>(bytes)[..values.Length].CopyTo(values);
                break;
            default:
                for (int i = 0; i < values.Length; i++)
                {
                    int at = i / 2 * 3;
                    int bits =
                        i % 2 == 0
                            ? bytes[at] | (bytes[at + 1] & 0x0F) << 8
                            : bytes[at + 2] | (bytes[at + 1] & 0xF0) << 4;
                    values[i] = bits << 20 >> 20;
                }

                break;
        }
    }

    /// <summary>Turns big-endian words of two or four bytes around.</summary>
    public static void Swap(Span<byte> bytes, int wordBytes)
    {
        for (int at = 0; wordBytes > 1 && at + wordBytes <= bytes.Length; at += wordBytes)
            bytes.Slice(at, wordBytes).Reverse();
    }

    // Nearly every file is of these.
    private static void WidenShorts(ReadOnlySpan<short> narrow, Span<int> values)
    {
        int i = 0;
        for (; i + Vector128<short>.Count <= values.Length; i += Vector128<short>.Count)
        {
            (Vector128<int> low, Vector128<int> high) = Vector128.Widen(Vector128.Create(narrow[i..]));
            low.CopyTo(values[i..]);
            high.CopyTo(values[(i + Vector128<int>.Count)..]);
        }

        Widen(narrow[i..], values[i..]);
    }

    private static void Widen<T>(ReadOnlySpan<T> narrow, Span<int> values)
        where T : System.Numerics.IBinaryInteger<T>
    {
        narrow = narrow[..values.Length];
        for (int i = 0; i < narrow.Length; i++)
            values[i] = int.CreateTruncating(narrow[i]);
    }
}
