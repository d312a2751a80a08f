using System.Buffers.Binary;
using System.Text;

namespace TwaGateway.Interop.Dicom.Network;

/// <summary>The answer to a proposed presentation context (PS3.8, table 9-18).</summary>
internal enum ContextResult : byte
{
    Accepted = 0,
    SopClassNotSupported = 3,
    TransferSyntaxesNotSupported = 4,
}

/// <summary>A proposed or answered presentation context (PS3.8, 9.3.2.2 and 9.3.3.2).</summary>
internal sealed record PresentationContext(
    byte Id,
    string? SopClass,
    IReadOnlyList<string> TransferSyntaxes,
    ContextResult Result = ContextResult.Accepted
);

/// <summary>The body of an A-ASSOCIATE request or acceptance, which share their layout.</summary>
internal sealed record Association(
    string CalledAe,
    string CallingAe,
    IReadOnlyList<PresentationContext> Contexts,
    int LargestPdu
)
{
    // The fixed fields (PS3.8, table 9-11): the protocol version, two AE titles and reserved bytes.
    private const int CalledAeOffset = 4;
    private const int CallingAeOffset = 20;
    private const int AeTitleBytes = 16;
    private const int ReservedBytes = 32;
    private const int FixedBytes = CallingAeOffset + AeTitleBytes + ReservedBytes;

    // An item starts with its type, a reserved byte and a 16-bit length.
    private const int ItemHeaderBytes = 4;

    // A presentation context starts with its id, a reserved byte, its result and another reserved byte.
    private const int ContextHeaderBytes = 4;

    // Item types (PS3.8, 9.3.2, 9.3.3 and annex D; PS3.7, D.3.3.2).
    private const byte ApplicationItem = 0x10;
    private const byte ProposalItem = 0x20;
    private const byte AnswerItem = 0x21;
    private const byte AbstractItem = 0x30;
    private const byte TransferItem = 0x40;
    private const byte UserItem = 0x50;
    private const byte LargestPduItem = 0x51;
    private const byte ImplementationItem = 0x52;

    // Version 1, and two reserved bytes.
    private static ReadOnlySpan<byte> ProtocolVersion => [0, 1, 0, 0];

    public static Association Parse(byte[] body)
    {
        if (body.Length < FixedBytes)
            throw Malformed();

        List<PresentationContext> contexts = [];
        uint announcedPdu = 0;
        foreach ((byte type, byte[] value) in Items(body, FixedBytes))
        {
            if (type is ProposalItem or AnswerItem)
                contexts.Add(ParseContext(value, isAnswer: type == AnswerItem));
            else if (type == UserItem)
                announcedPdu = ParseLargestPdu(value) ?? announcedPdu;
        }

        bool repeatsAnId = contexts.DistinctBy(context => context.Id).Count() < contexts.Count;
        if (repeatsAnId)
            throw Malformed();

        // Zero means that the peer sets no limit.
        bool takesOurSize = announcedPdu is 0 or > PduStream.PreferredBytes;
        return new(
            CalledAe: Text(body.AsSpan(CalledAeOffset, AeTitleBytes)),
            CallingAe: Text(body.AsSpan(CallingAeOffset, AeTitleBytes)),
            contexts,
            LargestPdu: takesOurSize ? PduStream.PreferredBytes : (int)announcedPdu
        );
    }

    public byte[] ToBytes(bool isRequest)
    {
        byte[] userInformation =
        [
            .. Item(LargestPduItem, PduStream.BigEndian(LargestPdu)),
            .. Item(ImplementationItem, ProjectOid.DicomImplementation),
        ];
        return
        [
            .. ProtocolVersion,
            .. Encoding.ASCII.GetBytes(CalledAe.PadRight(AeTitleBytes)),
            .. Encoding.ASCII.GetBytes(CallingAe.PadRight(AeTitleBytes)),
            .. new byte[ReservedBytes],
            .. Item(ApplicationItem, Uids.ApplicationContext),
            .. Contexts.SelectMany(context => ContextItem(context, isRequest)),
            .. Item(UserItem, userInformation),
        ];
    }

    private static PresentationContext ParseContext(byte[] value, bool isAnswer)
    {
        ILookup<byte, string> syntaxes = Items(value, ContextHeaderBytes)
            .ToLookup(item => item.Type, item => Text(item.Value));
        ContextResult result = isAnswer ? (ContextResult)value[2] : ContextResult.Accepted;
        return new(Id: value[0], syntaxes[AbstractItem].FirstOrDefault(), [.. syntaxes[TransferItem]], result);
    }

    private static uint? ParseLargestPdu(byte[] userInformation)
    {
        byte[]? size = Items(userInformation, 0).Find(item => item.Type == LargestPduItem).Value;
        return size?.Length == sizeof(uint) ? BinaryPrimitives.ReadUInt32BigEndian(size) : null;
    }

    private static byte[] ContextItem(PresentationContext context, bool isRequest)
    {
        List<byte> value = [context.Id, 0, (byte)context.Result, 0];
        if (isRequest)
            value.AddRange(Item(AbstractItem, context.SopClass!));
        foreach (string syntax in context.TransferSyntaxes)
            value.AddRange(Item(TransferItem, syntax));
        return Item(isRequest ? ProposalItem : AnswerItem, [.. value]);
    }

    private static DicomProtocolException Malformed() => new("The association request is malformed.");

    private static string Text(ReadOnlySpan<byte> bytes) =>
        string.Concat(Encoding.ASCII.GetString(bytes).Trim(' ', '\0').Select(c => char.IsControl(c) ? '?' : c));

    private static byte[] Item(byte type, string text) => Item(type, Encoding.ASCII.GetBytes(text));

    private static byte[] Item(byte type, byte[] value) =>
        [type, 0, (byte)(value.Length >> 8), (byte)value.Length, .. value];

    private static List<(byte Type, byte[] Value)> Items(byte[] bytes, int at)
    {
        List<(byte, byte[])> items = [];
        while (at != bytes.Length)
        {
            int start = at + ItemHeaderBytes;
            if (start > bytes.Length)
                throw Malformed();
            int end = start + BinaryPrimitives.ReadUInt16BigEndian(bytes.AsSpan(at + 2));
            if (end > bytes.Length)
                throw Malformed();
            items.Add((bytes[at], bytes[start..end]));
            at = end;
        }

        return items;
    }
}
