namespace TwaGateway.Interop.Hl7v2;

/// <summary>The codes of HL7 table 0357 that are used. Those from 200 reject a message (AR); the others report an error in it (AE).</summary>
public enum Hl7Error
{
    SegmentSequence = 100,
    RequiredFieldMissing = 101,
    DataType = 102,
    UnsupportedMessageType = 200,
    UnsupportedEvent = 201,
    UnsupportedProcessingId = 202,
    ApplicationInternal = 207,
}

/// <summary>A message that cannot be taken. The text names no patient.</summary>
public sealed class Hl7Exception(Hl7Error error, string message) : Exception(message)
{
    public Hl7Error Error => error;
}
