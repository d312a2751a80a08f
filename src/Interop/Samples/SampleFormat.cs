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

    /// <summary>Three signed 10-bit samples in two 16-bit words, the third split between them: WFDB's format 310.</summary>
    Split10,

    /// <summary>Three signed 10-bit samples in one 32-bit word: WFDB's format 311.</summary>
    Packed10,
}

internal static class SampleFormats
{
    public static int Bits(this SampleFormat format) =>
        format switch
        {
            SampleFormat.Int8 or SampleFormat.UInt8 => 8,
            SampleFormat.Split10 or SampleFormat.Packed10 => 10,
            SampleFormat.Packed12 => 12,
            SampleFormat.Int16 or SampleFormat.UInt16 => 16,
            SampleFormat.Int24 => 24,
            _ => 32,
        };

    /// <summary>The number of samples that share their bytes, and so must be decoded together.</summary>
    public static int GroupSize(this SampleFormat format) =>
        format switch
        {
            SampleFormat.Packed12 => 2,
            SampleFormat.Split10 or SampleFormat.Packed10 => 3,
            _ => 1,
        };

    public static long ByteCount(this SampleFormat format, long samples) =>
        format switch
        {
            SampleFormat.Split10 => samples / 3 * 4 + samples % 3 * 2,
            SampleFormat.Packed10 => samples / 3 * 4 + WholeBytes(samples % 3 * format.Bits()),
            _ => WholeBytes(samples * format.Bits()),
        };

    /// <summary>The number of whole samples in so many bytes.</summary>
    public static long SampleCount(this SampleFormat format, long bytes) =>
        format switch
        {
            SampleFormat.Split10 => bytes / 4 * 3 + bytes % 4 / 2,
            SampleFormat.Packed10 => bytes / 4 * 3 + bytes % 4 * 8 / format.Bits(),
            _ => bytes * 8 / format.Bits(),
        };

    /// <summary>Fills <paramref name="values"/>. Packed samples must start at the first of a group.</summary>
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
            case SampleFormat.Packed12:
                for (int i = 0; i < values.Length; i++)
                    values[i] = SignExtend(Packed12(bytes, i), 12);
                break;
            case SampleFormat.Split10:
                for (int i = 0; i < values.Length; i++)
                    values[i] = SignExtend(Split10(bytes, i), 10);
                break;
            case SampleFormat.Packed10:
                for (int i = 0; i < values.Length; i++)
                    values[i] = SignExtend(Packed10(bytes, i), 10);
                break;
        }
    }

    /// <summary>Turns big-endian words of two or four bytes around.</summary>
    public static void Swap(Span<byte> bytes, int wordBytes)
    {
        for (int at = 0; wordBytes > 1 && at + wordBytes <= bytes.Length; at += wordBytes)
            bytes.Slice(at, wordBytes).Reverse();
    }

    private static long WholeBytes(long bits) => (bits + 7) / 8;

    private static int SignExtend(int value, int bits) => value << (32 - bits) >> (32 - bits);

    private static int Word(ReadOnlySpan<byte> bytes, int at) => bytes[at] | bytes[at + 1] << 8;

    // The three layouts are those of WFDB's signal(5). Here the middle byte holds the top four bits of both samples.
    private static int Packed12(ReadOnlySpan<byte> bytes, int sample)
    {
        int at = sample / 2 * 3;
        return sample % 2 == 0 ? Word(bytes, at) : bytes[at + 2] | (bytes[at + 1] & 0xF0) << 4;
    }

    // Each word holds an unused bit, a sample, and five bits of the third sample.
    private static int Split10(ReadOnlySpan<byte> bytes, int sample)
    {
        int at = sample / 3 * 4;
        int place = sample % 3;
        if (place < 2)
            return Word(bytes, at + 2 * place) >> 1;
        return Word(bytes, at) >> 11 | Word(bytes, at + 2) >> 11 << 5;
    }

    // The samples start at bits 0, 10 and 20, which are bit 0 of byte 0, bit 2 of byte 1 and bit 4 of byte 2.
    private static int Packed10(ReadOnlySpan<byte> bytes, int sample)
    {
        int place = sample % 3;
        return Word(bytes, sample / 3 * 4 + place) >> (2 * place);
    }

    // Nearly every file has 16-bit samples, so they get a vector path.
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
