using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A message's MSH segment, which says how to read the rest and how to answer it.</summary>
public sealed class MessageHeader
{
    // Several times what the standard's field lengths add up to.
    private const int LongestBytes = 8192;

    private MessageHeader(Delimiters delimiters, Encoding? encoding, Segment msh)
    {
        Delimiters = delimiters;
        Encoding = encoding;
        Msh = msh;
    }

    /// <summary>Stands in for the header of a frame that has none, so that it can still be refused.</summary>
    public static MessageHeader Missing { get; } =
        new(Delimiters.Standard, Encoding.UTF8, new(["MSH"], Delimiters.Standard, Encoding.UTF8));

    /// <summary>Such as ORU.</summary>
    public string? Type => Msh[9];

    /// <summary>Such as R01.</summary>
    public string? Event => Msh[9, 2];

    public string? SendingApplication => Msh[3];

    /// <summary>MSH-11: P for production, T for training, D for debugging. A message that gives none is P.</summary>
    public string ProcessingId => Msh[11]?.ToUpperInvariant() ?? "P";

    /// <summary>The sender, the time and the control id, which are the same when a message is sent again.</summary>
    public string Key => $"{Msh.Raw(3)}|{Msh.Raw(4)}|{Msh.Raw(7)}|{Msh.Raw(10)}";

    internal Delimiters Delimiters { get; }

    /// <summary>Null if MSH-18 names one that is not known.</summary>
    internal Encoding? Encoding { get; }

    internal bool ClaimsAscii => Hl7Encodings.IsAscii(Msh);

    internal Segment Msh { get; }

    /// <summary>Reads the header of a seekable frame, and leaves the stream at its start. Null if the frame does not begin with one.</summary>
    public static MessageHeader? Read(Stream frame)
    {
        ReadOnlySpan<byte> bytes = FirstLine(frame);
        string line = Encoding.Latin1.GetString(bytes);
        if (
            !line.StartsWith("MSH", StringComparison.Ordinal)
            || Delimiters.Parse(line["MSH".Length..]) is not { } delimiters
        )
            return null;

        // Read once as Latin-1 to learn the character set, and then again in that.
        Segment guess = new([.. line.Split(delimiters.Field)], delimiters, Encoding.Latin1);
        if (Hl7Encodings.Of(guess) is not { } encoding)
            return new(delimiters, encoding: null, guess);
        return new(
            delimiters,
            encoding,
            new([.. encoding.GetString(bytes).Split(delimiters.Field)], delimiters, encoding)
        );
    }

    /// <summary>The acknowledgement in original mode: AA, or else AE or AR with an ERR segment.</summary>
    public byte[] Acknowledge(Hl7Exception? failure, DateTimeOffset now) =>
        new AckWriter(this, failure, now).Original();

    /// <summary>The acknowledgements that MSH-15 and MSH-16 ask for, in order: none, one or two.</summary>
    public IReadOnlyList<byte[]> AcknowledgeAsAsked(Hl7Exception? failure, DateTimeOffset now) =>
        new AckWriter(this, failure, now).Enhanced();

    private static ReadOnlySpan<byte> FirstLine(Stream frame)
    {
        byte[] buffer = new byte[LongestBytes];
        frame.Position = 0;
        int length = frame.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        ReadOnlySpan<byte> text = ((ReadOnlySpan<byte>)buffer)[..length].TrimStart("\uFEFF\r\n \t"u8);
        frame.Position = length - text.Length;

        int end = text.IndexOfAny("\r\n"u8);
        return end < 0 ? text : text[..end];
    }
}
