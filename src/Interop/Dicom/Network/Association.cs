using System.Buffers.Binary;
using System.Text;

namespace TwaGateway.Interop.Dicom.Network;

/// <summary>A proposed or answered presentation context (PS3.8, 9.3.2.2 and 9.3.3.2).</summary>
/// <param name="Result">0 for accepted, 3 for an abstract syntax and 4 for transfer syntaxes that are not supported.</param>
internal sealed record PresentationContext(
    byte Id,
    string? SopClass,
    IReadOnlyList<string> TransferSyntaxes,
    byte Result = 0
);

/// <summary>The body of an A-ASSOCIATE request or acceptance, which share their layout.</summary>
internal sealed record Association(
    string CalledAe,
    string CallingAe,
    IReadOnlyList<PresentationContext> Contexts,
    int LargestPdu
)
{
    private const int FixedBytes = 68;
    private const byte ApplicationItem = 0x10,
        ProposalItem = 0x20,
        AnswerItem = 0x21,
        AbstractItem = 0x30,
        TransferItem = 0x40;
    private const byte UserItem = 0x50,
        LargestPduItem = 0x51,
        ImplementationItem = 0x52;

    public static Association Parse(byte[] body)
    {
        if (body.Length < FixedBytes)
            throw Malformed();
        List<PresentationContext> contexts = [];
        uint largest = 0;
        foreach ((byte type, byte[] value) in Items(body, FixedBytes))
        {
            if (type is ProposalItem or AnswerItem)
            {
                ILookup<byte, string> syntaxes = Items(value, 4).ToLookup(item => item.Type, item => Text(item.Value));
                contexts.Add(
                    new(
                        value[0],
                        syntaxes[AbstractItem].FirstOrDefault(),
                        [.. syntaxes[TransferItem]],
                        type == AnswerItem ? value[2] : (byte)0
                    )
                );
            }
            else if (
                type == UserItem
                && Items(value, 0).Find(item => item.Type == LargestPduItem).Value is { Length: 4 } size
            )
            {
                largest = BinaryPrimitives.ReadUInt32BigEndian(size);
            }
        }

        return contexts.DistinctBy(context => context.Id).Count() < contexts.Count
            ? throw Malformed()
            : new(
                Text(body.AsSpan(4, 16)),
                Text(body.AsSpan(20, 16)),
                contexts,
                largest is 0 or > PduStream.PreferredBytes ? PduStream.PreferredBytes : (int)largest
            );
    }

    public byte[] ToBytes(bool isRequest) =>
        [
            0,
            1,
            0,
            0,
            .. Encoding.ASCII.GetBytes(CalledAe.PadRight(16)),
            .. Encoding.ASCII.GetBytes(CallingAe.PadRight(16)),
            .. new byte[32],
            .. Item(ApplicationItem, Uids.ApplicationContext),
            .. Contexts.SelectMany(context =>
                Item(
                    isRequest ? ProposalItem : AnswerItem,
                    [
                        context.Id,
                        0,
                        context.Result,
                        0,
                        .. isRequest ? Item(AbstractItem, context.SopClass!) : [],
                        .. context.TransferSyntaxes.SelectMany(syntax => Item(TransferItem, syntax)),
                    ]
                )
            ),
            .. Item(
                UserItem,
                [
                    .. Item(LargestPduItem, PduStream.BigEndian(LargestPdu)),
                    .. Item(ImplementationItem, ProjectOid.DicomImplementation),
                ]
            ),
        ];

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
            int end =
                at + 4 > bytes.Length
                    ? int.MaxValue
                    : at + 4 + BinaryPrimitives.ReadUInt16BigEndian(bytes.AsSpan(at + 2));
            items.Add(end > bytes.Length ? throw Malformed() : (bytes[at], bytes[(at + 4)..end]));
            at = end;
        }

        return items;
    }
}
