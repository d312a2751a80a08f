namespace TwaGateway.Interop.Dicom.Network;

/// <summary>The answer to a C-STORE (PS3.4, B.2.3).</summary>
public sealed record StoreStatus(ushort Code, string? Comment = null)
{
    public static StoreStatus Success { get; } = new(0x0000);

    /// <summary>Nothing was kept; the sender should try again later.</summary>
    public static StoreStatus OutOfResources(string comment) => new(0xA700, comment);

    /// <summary>Sending it again will not help.</summary>
    public static StoreStatus CannotUnderstand(string comment) => new(0xC000, comment);
}
