using System.Globalization;
using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A message's MSH segment, which says how to read the rest and how to answer it.</summary>
public sealed class MessageHeader
{
    private const int LongestBytes = 8192;

    private MessageHeader(Delimiters delimiters, Encoding? encoding, Segment msh) =>
        (Delimiters, Encoding, Msh) = (delimiters, encoding, msh);

    /// <summary>Stands in for the header of a frame that has none, so that it can still be refused.</summary>
    public static MessageHeader Missing { get; } =
        new(Delimiters.Standard, Encoding.UTF8, new(["MSH"], Delimiters.Standard, Encoding.UTF8));

    /// <summary>Such as ORU.</summary>
    public string? Type => Msh[9];

    /// <summary>Such as R01.</summary>
    public string? Event => Msh[9, 2];

    public string? SendingApplication => Msh[3];

    internal Delimiters Delimiters { get; }

    /// <summary>Null if MSH-18 names one that is not known.</summary>
    internal Encoding? Encoding { get; }

    internal Segment Msh { get; }

    /// <summary>Reads the header of a seekable frame, and leaves the stream at its start. Null if the frame does not begin with one.</summary>
    public static MessageHeader? Read(Stream frame)
    {
        byte[] buffer = new byte[LongestBytes];
        frame.Position = 0;
        ReadOnlySpan<byte> all = buffer.AsSpan(0, frame.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)),
            bytes = all.TrimStart("\uFEFF\r\n \t"u8);
        frame.Position = all.Length - bytes.Length;
        bytes = bytes.IndexOfAny("\r\n"u8) is >= 0 and int end ? bytes[..end] : bytes;
        string line = Encoding.Latin1.GetString(bytes);
        if (
            line is not ['M', 'S', 'H', _, _, _, _, _, ..]
            || line[3..8].Distinct().Count(c => c is > ' ' and <= '~' && !char.IsAsciiLetterOrDigit(c)) < 5
        )
            return null;

        Delimiters delimiters = new(line[3], line[4], line[5], line[6], line[7]);
        Segment guess = new([.. line.Split(delimiters.Field)], delimiters, Encoding.Latin1);
        Encoding? encoding = guess.Repetitions(18).Contains("ISO IR87") ? Encodings.Of(50220) : Named(guess[18]);
        return new(
            delimiters,
            encoding,
            encoding is null ? guess : new([.. encoding.GetString(bytes).Split(delimiters.Field)], delimiters, encoding)
        );
    }

    /// <summary>The acknowledgement, in the message's own delimiters and character set: AA, or else AE or AR with an ERR segment.</summary>
    public byte[] Acknowledge(Hl7Exception? failure, DateTimeOffset now)
    {
        (char c, string code) = (
            Delimiters.Component,
            failure is null ? "AA"
            : failure.Error >= Hl7Error.UnsupportedMessageType ? "AR"
            : "AE"
        );
        string Or(int field, string usual) => Msh.Raw(field) is { Length: > 0 } raw ? raw : usual;
        string text = Delimiters.Encode(failure?.Message);
        List<string[]> segments =
        [
            [
                "MSH",
                Delimiters.ToString()[1..],
                Or(5, "TWAGATEWAY"),
                Msh.Raw(6),
                Msh.Raw(3),
                Msh.Raw(4),
                now.UtcDateTime.ToString("yyyyMMddHHmmss+0000", CultureInfo.InvariantCulture),
                "",
                $"ACK{c}{Delimiters.Encode(Event)}{c}ACK",
                Guid.NewGuid().ToString("N")[..20],
                Or(11, "P"),
                Or(12, "2.5.1"),
                "",
                "",
                "",
                "",
                "",
                Encoding is null ? "" : Msh.Raw(18),
            ],
            ["MSA", code, Msh.Raw(10), text],
        ];
        if (failure is not null)
            segments.Add(["ERR", "", "", $"{(int)failure.Error}{c}{c}HL70357", "E", "", "", "", text]);
        return (Encoding ?? Encoding.Latin1).GetBytes(
            string.Concat(
                segments.Select(fields => string.Join(Delimiters.Field, fields).TrimEnd(Delimiters.Field) + '\r')
            )
        );
    }

    // HL7 table 0211, and the names that senders use in its place. With none named, ASCII is due, and UTF-8 includes it.
    private static Encoding? Named(string? name) =>
        name?.ToUpperInvariant() switch
        {
            null or "ASCII" or "ISO IR6" or "UNICODE UTF-8" or "UNICODE" or "UTF8" => Encoding.UTF8,
            "GB 18030-2000" => Encodings.Of(54936),
            "KS X 1001" => Encodings.Of(51949),
            "BIG-5" => Encodings.Of(950),
            "ISO IR14" => Encodings.Of(932),
            var other => Encodings.Named(
                other.StartsWith("8859/", StringComparison.Ordinal) ? $"iso-8859-{other[5..]}" : other
            )
                is { } known
            && known.GetBytes("MSH") is [(byte)'M', _, _]
                ? known
                : null,
        };
}
