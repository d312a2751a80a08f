namespace TwaGateway.Interop;

/// <summary>How much a file may ask of a reader. Each default is above what hospitals really send.</summary>
public sealed record ReadLimits
{
    /// <summary>Of a file, and of what a deflated one expands to.</summary>
    public long Bytes { get; init; } = 8192L << 20;

    /// <summary>Of DICOM sequences, and of XML elements.</summary>
    public int Nesting { get; init; } = 64;

    public int Leads { get; init; } = 64;

    public int RateHz { get; init; } = 16_000;

    /// <summary>Which channels may be read as leads; null leaves it to the reader.</summary>
    public ChannelMap? Channels { get; init; }
}
