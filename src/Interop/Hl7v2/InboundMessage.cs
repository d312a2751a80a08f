using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>One repetition of PID-3 or MRG-1.</summary>
/// <param name="Type">Such as MR, for a medical record number.</param>
public sealed record PatientIdentifier(string Id, string? Issuer, string? Type);

/// <summary>A PID segment, with the identifiers from the MRG segment that follows it, if one does.</summary>
public sealed record MessagePatient(IReadOnlyList<PatientIdentifier> Identifiers, PersonName? Name, DateOnly? BirthDate)
{
    public List<PatientIdentifier> Prior { get; } = [];
}

/// <summary>An order that a message places, changes or cancels.</summary>
public sealed record MessageOrder(MessagePatient Patient, Order Order, bool IsCancelled);

/// <summary>The data of an ED value, with the patient and the order that it stands under.</summary>
public sealed record Attachment(MessagePatient? Patient, Order? Order);

/// <summary>What the gateway needs of an incoming message, whatever its type.</summary>
public sealed class InboundMessage
{
    private const int MostOfAKind = 1000;

    private readonly List<MessagePatient> patients = [];
    private readonly List<MessageOrder> orders = [];
    private readonly List<Attachment> attachments = [];

    // Whether the last order is still open to the segments that follow, and whether it has had its OBR.
    private bool inOrder,
        hasRequest;

    private InboundMessage() { }

    public IReadOnlyList<MessagePatient> Patients => patients;

    public IReadOnlyList<MessageOrder> Orders => orders;

    /// <summary>In the order in which their streams were asked for.</summary>
    public IReadOnlyList<Attachment> Attachments => attachments;

    /// <param name="frame">As <see cref="MessageHeader.Read"/> left it.</param>
    /// <param name="attach">Gives a stream for an attachment's data, which is closed when that ends.</param>
    /// <exception cref="Hl7Exception">The message cannot be read.</exception>
    public static InboundMessage Read(MessageHeader header, Stream frame, Func<Stream> attach)
    {
        if (header.Encoding is not { } encoding)
            throw new Hl7Exception(
                Hl7Error.DataType,
                $"The character set in MSH-18, '{Units.Excerpt(header.Msh[18])}', is not known."
            );
        if (header.Msh[10] is null || header.Type is null)
            throw new Hl7Exception(
                Hl7Error.RequiredFieldMissing,
                "The message has no type in MSH-9, or no control id in MSH-10."
            );

        InboundMessage message = new();
        using StreamReader text = new(
            frame,
            encoding,
            detectEncodingFromByteOrderMarks: false,
            1 << 16,
            leaveOpen: true
        );
        SegmentReader reader = new(text, header.Delimiters, encoding, () =>
        {
            Add(
                message.attachments,
                new(message.patients.LastOrDefault(), message.inOrder ? message.orders[^1].Order : null)
            );
            return attach();
        });
        reader.Next();
        while (reader.Next() is { } segment)
            message.Take(segment);
        return message;
    }

    private static void Add<T>(List<T> list, T item) =>
        list.Add(
            list.Count < MostOfAKind
                ? item
                : throw new Hl7Exception(
                    Hl7Error.SegmentSequence,
                    $"The message has more than {MostOfAKind} patients, orders, identifiers or attachments."
                )
        );

    private static string? Sound(string? text, string field) =>
        text is null || Interop.Identifiers.IsSound(text)
            ? text
            : throw new Hl7Exception(
                Hl7Error.DataType,
                $"{field} has a control character, or is not valid in the character set of MSH-18."
            );

    private static PatientIdentifier[] Identifiers(Segment segment, int field) =>
        [
            .. segment
                .Repetitions(field)
                .Where(cx => segment.Value(cx, 1) is not null)
                .Select(cx => new PatientIdentifier(
                    Sound(segment.Value(cx, 1), $"{segment.Name}-{field}")!,
                    Sound(segment.Value(cx, 4) ?? segment.Value(cx, 4, 2), $"{segment.Name}-{field}"),
                    segment.Value(cx, 5)
                )),
        ];

    private void Take(Segment segment)
    {
        switch (segment.Name)
        {
            case "MSH":
                throw new Hl7Exception(Hl7Error.SegmentSequence, "The frame holds more than one message.");
            case "PID":
                Add(
                    patients,
                    new(
                        Identifiers(segment, 3),
                        PersonName.Of(segment[5], segment[5, 2]),
                        RecordedTime.ParseDate(segment[7])
                    )
                );
                inOrder = false;
                break;
            case "MRG" when patients.Count > 0:
                Array.ForEach(Identifiers(segment, 1), prior => Add(patients[^1].Prior, prior));
                break;
            case "ORC" when patients.Count > 0:
                Add(
                    orders,
                    new(
                        patients[^1],
                        Numbers(segment, new()),
                        IsCancelled: segment[1] is "CA" or "OC" or "CR" or "DC" or "OD" or "DR"
                    )
                );
                (inOrder, hasRequest) = (true, false);
                break;
            case "OBR" when patients.Count > 0:
                if (!inOrder || hasRequest)
                    Add(orders, new(patients[^1], new(), IsCancelled: false));
                Order order = Numbers(segment, orders[^1].Order);
                orders[^1] = orders[^1] with
                {
                    Order = order with
                    {
                        Accession = Sound(segment[18], "OBR-18"),
                        Code = segment[4],
                        CodeText = segment[4, 2],
                        CodeSystem = segment[4, 3],
                    },
                };
                (inOrder, hasRequest) = (true, true);
                break;
        }
    }

    private static Order Numbers(Segment segment, Order known) =>
        known with
        {
            Placer = known.Placer ?? Sound(segment[2], $"{segment.Name}-2"),
            PlacerNamespace = known.PlacerNamespace ?? segment[2, 2],
            Filler = known.Filler ?? Sound(segment[3], $"{segment.Name}-3"),
            FillerNamespace = known.FillerNamespace ?? segment[3, 2],
        };
}
