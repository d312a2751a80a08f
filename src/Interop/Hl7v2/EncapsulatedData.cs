using System.Buffers;
using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>
/// Decodes the data of a message's ED values into files. A value continues the file before it if it has the same
/// observation id and encoding, and does not itself begin like a file. Senders cut a file either before they encode it
/// or after, so a value may end in the middle of a group of characters.
/// </summary>
/// <param name="attach">Gives a stream for a file, which is closed when the file ends.</param>
internal sealed class EncapsulatedData(Func<Stream> attach) : IDisposable
{
    // A whole number of groups in either encoding.
    private const int BufferCharacters = 16 << 10;
    private const int MostBytesACharacter = 4;

    private readonly char[] pending = new char[BufferCharacters];
    private readonly byte[] decoded = new byte[BufferCharacters * MostBytesACharacter];
    private readonly Encoder utf8 = Encoding.UTF8.GetEncoder();

    private int count;
    private Value value = new("", "");
    private bool isValuePlaced;
    private bool segmentHadData;
    private int? lastPlace;
    private bool lastFileReadsWhenCut;

    // The file that is open, the value that began it, and the characters of a group that its last value left unfinished.
    private Stream? file;
    private Value fileValue = new("", "");
    private string carried = "";

    /// <param name="kind">From HL7 table 0299: Base64, Hex, or A for text.</param>
    /// <param name="observation">OBX-3.1.</param>
    /// <param name="subId">OBX-4.</param>
    public void BeginValue(string kind, string observation, string subId)
    {
        value = new(kind, observation)
        {
            Place = int.TryParse(subId, System.Globalization.CultureInfo.InvariantCulture, out int place)
                ? place
                : null,
        };
        isValuePlaced = false;
    }

    public void Write(ReadOnlySpan<char> characters)
    {
        foreach (char c in characters)
        {
            if (value.IsText || !char.IsWhiteSpace(c))
                pending[count++] = c;
            if (count == pending.Length)
                Flush();
        }
    }

    public void EndValue()
    {
        if (count > 0)
            Flush();
    }

    /// <summary>Whether the segment that has just been read held any data.</summary>
    public bool EndSegment()
    {
        bool hadData = segmentHadData;
        segmentHadData = false;
        return hadData;
    }

    public void EndFile()
    {
        // Some writers leave out Base64's padding.
        if (carried.Length > 0)
            file!.Write(
                decoded,
                0,
                Decode(fileValue, carried.PadRight(fileValue.GroupLength, '=')) ?? throw fileValue.Invalid()
            );
        carried = "";
        file?.Dispose();
        file = null;
    }

    public void Dispose() => file?.Dispose();

    private void Flush()
    {
        ReadOnlySpan<char> characters = pending.AsSpan(0, count);
        count = 0;
        if (!isValuePlaced)
            Place(characters);

        if (value.IsText)
        {
            file!.Write(decoded, 0, utf8.GetBytes(characters, decoded, flush: false));
            return;
        }

        if (carried.Length > 0)
            characters = string.Concat(carried, characters);
        int whole = characters.Length - characters.Length % value.GroupLength;
        file!.Write(decoded, 0, Decode(value, characters[..whole]) ?? throw value.Invalid());
        carried = characters[whole..].ToString();
    }

    // Decides from a value's first characters which file it belongs to.
    private void Place(ReadOnlySpan<char> start)
    {
        isValuePlaced = true;
        segmentHadData = true;
        ReadOnlySpan<byte> firstBytes = FirstBytes(start);
        bool beginsFile = FileSignatures.BeginsFile(firstBytes);
        bool mayContinue = file is not null && value.Continues(fileValue);
        if (mayContinue && value.Place < lastPlace)
            throw new Hl7Exception(
                Hl7Error.SegmentSequence,
                "The pieces of a file are not in the order of their OBX-4."
            );

        lastPlace = value.Place;
        if (mayContinue && !beginsFile)
            return;

        // Passing this over could leave a recording that reads well, but lacks its end.
        if (!beginsFile && !value.IsText && lastFileReadsWhenCut)
            throw new Hl7Exception(
                Hl7Error.SegmentSequence,
                "Data follows a recording and is no known file. Give all pieces of a file the same OBX-3, under one OBR."
            );

        lastFileReadsWhenCut = FileSignatures.ReadsWhenCut(firstBytes);

        EndFile();
        file = attach();
        fileValue = value;

        // The mark overrules an XML declaration of the encoding that the text had before it was put in the message.
        if (value.IsText)
            file.Write(Encoding.UTF8.Preamble);
    }

    private ReadOnlySpan<byte> FirstBytes(ReadOnlySpan<char> start)
    {
        int length = value.IsText
            ? Encoding.UTF8.GetBytes(start, decoded)
            : Decode(value, start[..^(start.Length % value.GroupLength)]) ?? 0;
        return decoded.AsSpan(0, length);
    }

    /// <summary>The number of bytes put in <see cref="decoded"/>; null if the characters are not valid.</summary>
    private int? Decode(Value of, ReadOnlySpan<char> groups)
    {
        int length = 0;
        bool isValid = of.IsHex
            ? Convert.FromHexString(groups, decoded, out _, out length) == OperationStatus.Done
            : of.IsBase64 && Convert.TryFromBase64Chars(groups, decoded, out length);
        return isValid ? length : null;
    }

    private sealed record Value(string Kind, string Observation)
    {
        /// <summary>OBX-4, if it is a number.</summary>
        public int? Place { get; init; }

        public bool IsText { get; } = Kind is "A" or "a" or "";

        public bool IsHex { get; } = Kind.Equals("Hex", StringComparison.OrdinalIgnoreCase);

        public bool IsBase64 { get; } = Kind.Equals("Base64", StringComparison.OrdinalIgnoreCase);

        /// <summary>The characters that make a whole number of bytes.</summary>
        public int GroupLength => IsHex ? 2 : 4;

        public bool Continues(Value first) =>
            Kind.Equals(first.Kind, StringComparison.OrdinalIgnoreCase)
            && (Observation == first.Observation || Observation.Length == 0);

        public Hl7Exception Invalid() =>
            new(
                Hl7Error.DataType,
                $"The data of an ED value is not valid '{Units.Excerpt(Kind)}'; Base64, Hex and A are read."
            );
    }
}
