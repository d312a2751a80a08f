namespace TwaGateway.Interop.Dicom.Network;

/// <summary>The values of a command's elements (PS3.7, annexes C and E).</summary>
internal static class Dimse
{
    // Command Field. A response repeats its request's value with ResponseBit set.
    public const ushort Store = 0x0001;
    public const ushort Echo = 0x0030;
    public const ushort ResponseBit = 0x8000;

    // Command Data Set Type. Any value other than NoDataSet means that one follows.
    public const ushort NoDataSet = 0x0101;
    public const ushort HasDataSet = 0x0000;

    public const ushort MediumPriority = 0x0000;

    // Status.
    public const ushort SopClassNotSupported = 0x0122;
    public const ushort UnrecognisedOperation = 0x0211;
}
