using System.Globalization;
using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Answers one message, in its own delimiters and character set (HL7 v2.5.1, 2.9).</summary>
/// <param name="failure">Null if all of the message was kept.</param>
internal sealed class AckWriter(MessageHeader header, Hl7Exception? failure, DateTimeOffset now)
{
    // The length of MSH-10.
    private const int ControlIdLength = 20;

    private readonly Segment msh = header.Msh;
    private readonly Delimiters delimiters = header.Delimiters;

    public byte[] Original() =>
        Write(
            failure?.Error switch
            {
                null => "AA",
                >= Hl7Error.UnsupportedMessageType => "AR",
                _ => "AE",
            }
        );

    public List<byte[]> Enhanced()
    {
        if (msh[15] is null && msh[16] is null)
            return [Original()];

        // A commit accept says that the message is in safe storage, and one that failed in any way is not.
        string commit = failure?.Error switch
        {
            null => "CA",
            Hl7Error.UnsupportedMessageType or Hl7Error.UnsupportedEvent or Hl7Error.UnsupportedProcessingId => "CR",
            _ => "CE",
        };

        // What was not accepted goes no further, so it gets the second answer only in place of the first.
        bool sendsCommit = IsAskedFor(msh[15]);
        bool sendsApplication = IsAskedFor(msh[16]) && (failure is null || !sendsCommit);
        List<byte[]> answers = [];
        if (sendsCommit)
            answers.Add(Write(commit));
        if (sendsApplication)
            answers.Add(Original());
        return answers;
    }

    // HL7 table 0155.
    private bool IsAskedFor(string? condition) =>
        condition switch
        {
            null or "NE" => false,
            "ER" => failure is not null,
            "SU" => failure is null,
            _ => true,
        };

    private byte[] Write(string code)
    {
        char component = delimiters.Component;
        string text = delimiters.Encode(failure?.Message);
        SegmentWriter segments = new(delimiters.Field);
        segments.Add(
            "MSH",
            (2, delimiters.ToString()[1..]),
            (3, Echo(5, OruMessage.Application)),
            (4, msh.Raw(6)),
            (5, msh.Raw(3)),
            (6, msh.Raw(4)),
            (7, now.UtcDateTime.ToString("yyyyMMddHHmmss+0000", CultureInfo.InvariantCulture)),
            (9, $"ACK{component}{delimiters.Encode(header.Event)}{component}ACK"),
            (10, Guid.NewGuid().ToString("N")[..ControlIdLength]),
            (11, Echo(11, "P")),
            (12, Echo(12, "2.5.1")),
            (18, header.Encoding is null ? "" : msh.Raw(18))
        );
        segments.Add("MSA", (1, code), (2, msh.Raw(10)), (3, text));
        if (failure is not null)
            segments.Add("ERR", (3, $"{(int)failure.Error}{component}{component}HL70357"), (4, "E"), (8, text));
        return (header.Encoding ?? Encoding.Latin1).GetBytes(segments.ToString());
    }

    private string Echo(int field, string usual) => msh.Raw(field) is { Length: > 0 } raw ? raw : usual;
}
