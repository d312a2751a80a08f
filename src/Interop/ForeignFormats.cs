using System.Buffers.Binary;

namespace TwaGateway.Interop;

/// <summary>Files that hospitals send and that are not read. Naming one tells the engineer what to change.</summary>
internal static class ForeignFormats
{
    private const string Remedy = "Export the study as a DICOM waveform, HL7 aECG, EDF or ISHNE file.";

    public const string PdfInDicom = "The DICOM object is a PDF report, which holds no samples. " + Remedy;

    // The record's own size, and then section 0, whose reserved bytes newer versions fill with the format's name.
    public static bool IsScpEcg(ReadOnlySpan<byte> start, long length) =>
        start.Length >= 22
        && (
            start[16..].StartsWith("SCPECG"u8)
            || BinaryPrimitives.ReadUInt32LittleEndian(start[2..]) == length && start[8..10] is [0, 0]
        );

    public static string Explain(ReadOnlySpan<byte> start, long length) =>
        IsScpEcg(start, length) ? Refusal("SCP-ECG")
        : start.StartsWith("%PDF"u8) ? $"The file is a PDF report, which holds no samples. {Remedy}"
        : start is [0x1F, 0x8B, ..] or [(byte)'P', (byte)'K', 3, 4, ..]
            ? "The file is a compressed archive. Unpack it and send the ECG itself."
        : "The file is not an ECG in a supported format: DICOM waveform, HL7 aECG, EDF, ISHNE, or a WFDB header (.hea).";

    public static string ExplainXml(string rootElement) =>
        rootElement switch
        {
            "RestingECG" => Refusal("GE MUSE XML"),
            "CardiologyXML" or "sapphire" => Refusal("GE XML"),
            "restingecgdata" => Refusal("Philips XML"),
            _ => $"The file is XML but not an HL7 aECG: its root element is '{Units.Excerpt(rootElement)}'.",
        };

    private static string Refusal(string format) => $"The file is {format}, which is not read. {Remedy}";
}
