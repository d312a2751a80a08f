using System.Text;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>What the gateway needs of an incoming message, whatever its type.</summary>
public sealed class InboundMessage
{
    // Far more than any real message has, and a bound on what a wrong one can cost.
    private const int MostOfAKind = 1000;
    private const int BufferBytes = 64 << 10;

    private readonly List<MessagePatient> patients = [];
    private readonly List<MessageOrder> orders = [];
    private readonly List<Attachment> attachments = [];
    private readonly FieldReader fields;

    // What the segments so far say of the current patient's visit. Each of their orders starts from it.
    private Order visit = new();

    // Whether the last order is still open to the segments that follow, and whether it has had its OBR.
    private bool inOrder;
    private bool hasRequest;
    private bool isDocumentCancelled;
    private int filesBeforeSegment;

    private InboundMessage(MessageHeader header, bool isEncodingGuessed)
    {
        Event = header.Event;
        fields = new(isEncodingGuessed);
        isDocumentCancelled = header is { Type: "MDM", Event: "T11" };
    }

    /// <summary>Such as A40: from MSH-9, or from EVN-1, where the oldest versions have it.</summary>
    public string? Event { get; private set; }

    public IReadOnlyList<MessagePatient> Patients => patients;

    public IReadOnlyList<MessageOrder> Orders => orders;

    /// <summary>In the order in which their streams were asked for. A file that is split over several OBX is one.</summary>
    public IReadOnlyList<Attachment> Attachments => attachments;

    /// <param name="frame">As <see cref="MessageHeader.Read"/> left it.</param>
    /// <param name="attach">Gives a stream for an attachment's data, which is closed when that ends.</param>
    /// <exception cref="Hl7Exception">The message cannot be read.</exception>
    public static InboundMessage Read(MessageHeader header, Stream frame, Func<Stream> attach)
    {
        if (header.Encoding is not { } stated)
            throw new Hl7Exception(
                Hl7Error.DataType,
                $"The character set in MSH-18, '{Units.Excerpt(header.Msh[18])}', is not known."
            );
        if (header.Msh[10] is null || header.Type is null)
            throw new Hl7Exception(
                Hl7Error.RequiredFieldMissing,
                "The message has no type in MSH-9, or no control id in MSH-10."
            );

        bool isGuessed = header.ClaimsAscii && !Hl7Encodings.IsUtf8(frame);
        Encoding encoding = isGuessed ? Hl7Encodings.Western : stated;
        InboundMessage message = new(header, isGuessed);
        using StreamReader text = new(
            frame,
            encoding,
            detectEncodingFromByteOrderMarks: false,
            BufferBytes,
            leaveOpen: true
        );
        using EncapsulatedData data = new(() =>
        {
            message.BeginAttachment();
            return attach();
        });
        SegmentReader reader = new(text, header.Delimiters, encoding, data);

        // The header has been read already.
        reader.Next();
        while (reader.Next() is { } segment)
        {
            message.Take(segment, hadData: data.EndSegment());
            message.filesBeforeSegment = message.attachments.Count;
            if (segment.Name is "PID" or "ORC" or "OBR")
                data.EndFile();
        }

        data.EndFile();
        return message;
    }

    private static void Add<T>(List<T> list, T item)
    {
        if (list.Count == MostOfAKind)
            throw new Hl7Exception(
                Hl7Error.SegmentSequence,
                $"The message has more than {MostOfAKind} patients, orders, identifiers or attachments."
            );
        list.Add(item);
    }

    // HL7 table 0119: cancelled, discontinued or replaced, as a request, as news or as a reply. Table 0038 has the same three.
    private static bool CancelsOrder(Segment orc) =>
        orc[1] is "CA" or "OC" or "CR" or "DC" or "OD" or "DR" or "RP" or "RU" or "RQ"
        || orc[5] is "CA" or "DC" or "RP";

    private void BeginAttachment()
    {
        MessageOrder? order = inOrder ? orders[^1] : null;
        bool isWithdrawn = isDocumentCancelled || order is { IsCancelled: true };
        Add(attachments, new(patients.LastOrDefault(), order?.Order) { IsWithdrawn = isWithdrawn });
    }

    private void Take(Segment segment, bool hadData)
    {
        switch (segment.Name)
        {
            case "MSH":
                throw new Hl7Exception(Hl7Error.SegmentSequence, "The frame holds more than one message.");
            case "ADD":
            case "DSC" when segment[1] is not null:
                throw new Hl7Exception(
                    Hl7Error.SegmentSequence,
                    "The message is continued by ADD or DSC, which is not supported. Send it whole; a file may be split over several OBX."
                );
            case "EVN":
                Event ??= segment[1];
                break;
            case "PID":
                Add(patients, fields.Patient(segment));
                visit = new() { Account = segment.Standard(18) };
                inOrder = false;
                break;
            case "PV1":
                visit = visit with
                {
                    PatientClass = segment[2],
                    Location = segment.Standard(3),
                    Visit = segment.Standard(19),
                };
                break;
            case "MRG" when patients.Count > 0:
                fields.Identifiers(segment, 1).ForEach(prior => Add(patients[^1].Prior, prior));
                fields.OtherIdentifiers(segment).ForEach(prior => Add(patients[^1].OtherPrior, prior));
                break;
            case "ORC" when patients.Count > 0:
                Order common = fields.Numbers(segment, visit) with { Provider = segment.Standard(12) };
                Add(
                    orders,
                    new(patients[^1], common, CancelsOrder(segment)) { IsResultWithdrawn = CancelsOrder(segment) }
                );
                inOrder = true;
                hasRequest = false;
                break;
            case "OBR" when patients.Count > 0:
                TakeRequest(segment);
                break;
            case "OBR":
                // With no PID it is no order, but what it says of the result still holds.
                isDocumentCancelled = segment[25] == "X";
                break;
            case "TXA":
                // HL7 table 0273: cancelled or obsolete.
                isDocumentCancelled |= segment[19] is "CA" or "OB";
                if (inOrder && isDocumentCancelled)
                    orders[^1] = orders[^1] with { IsResultWithdrawn = true };
                break;
            case "OBX" when segment[2] == "ED":
                TakeObservationStatus(segment, hadData);
                break;
        }
    }

    private void TakeRequest(Segment obr)
    {
        if (!inOrder || hasRequest)
            Add(orders, new(patients[^1], visit, IsCancelled: false));
        inOrder = true;
        hasRequest = true;

        MessageOrder known = orders[^1];
        Order order = fields.Numbers(obr, known.Order) with
        {
            Accession = fields.Sound(obr[18], "OBR-18"),
            Code = obr[4],
            CodeText = obr[4, 2],
            CodeSystem = obr[4, 3],
            Provider = obr.Standard(16) ?? known.Order.Provider,
        };

        // HL7 table 0123: no results, since the order is cancelled.
        bool isCancelled = known.IsCancelled || obr[25] == "X";
        orders[^1] = known with
        {
            Order = order,
            IsCancelled = isCancelled,
            IsResultWithdrawn = isCancelled || isDocumentCancelled,
        };
    }

    private void TakeObservationStatus(Segment obx, bool hadData)
    {
        // HL7 table 0085: wrong, deleted, or could not be obtained.
        if (obx[11] is not ("W" or "D" or "X"))
            return;

        if (hadData)
        {
            // A segment that began no file has continued the last one.
            for (int i = Math.Min(filesBeforeSegment, attachments.Count - 1); i < attachments.Count; i++)
                attachments[i] = attachments[i] with { IsWithdrawn = true };
            return;
        }

        // With no data it takes back the order's recordings, unless it is about a printout.
        bool isPrintout =
            obx[5, 3]?.ToUpperInvariant() is "PDF" or "PNG" or "JPEG" or "GIF" or "TIFF" or "RTF" or "HTML";
        if (inOrder && obx[11] != "X" && !isPrintout)
            orders[^1] = orders[^1] with { IsResultWithdrawn = true };
    }
}
