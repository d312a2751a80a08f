using System.Buffers.Binary;

namespace TwaGateway.Interop;

/// <summary>Files that hospitals send and that are not read. Naming one tells the engineer what to change.</summary>
internal static class ForeignFormats
{
    public const string PdfInDicom = "The DICOM object is a PDF report, which holds no samples. " + Export;

    public const string FlacRemedy = "Rewrite the WFDB record in format 16, for example with WFDB's xform.";

    private const string Export = "Export the study as a DICOM waveform, HL7 aECG, EDF or ISHNE file.";
    private const string BioSig = Export + " BioSig's 'save2gdf -f=EDF' can convert it.";

    /// <summary>Whether it is a binary format for ECGs.</summary>
    public static bool IsEcg(ReadOnlySpan<byte> start, long length) => IsScpEcg(start, length) || IsMfer(start);

    public static string Explain(ReadOnlySpan<byte> start, long length)
    {
        if (IsScpEcg(start, length))
            return Refusal("SCP-ECG", BioSig);
        if (IsMfer(start))
            return Refusal("MFER", BioSig);
        if (start.StartsWith("fLaC"u8))
            return Refusal("FLAC", FlacRemedy);
        if (start.StartsWith("%PDF"u8))
            return $"The file is a PDF report, which holds no samples. {Export}";

        bool isGzip = start is [0x1F, 0x8B, ..];
        bool isZip = start is [(byte)'P', (byte)'K', 3, 4, ..];
        if (isGzip || isZip)
            return "The file is a compressed archive. Unpack it and send the ECG itself.";
        return "The file is not an ECG in a supported format: DICOM waveform, HL7 aECG, GE MUSE XML, EDF, BDF, ISHNE, or a WFDB header (.hea).";
    }

    public static string ExplainXml(string rootElement) =>
        rootElement switch
        {
            "CardiologyXML" or "sapphire" => Refusal("GE XML", Export),
            "restingecgdata" => Refusal("Philips XML", Export),
            _ =>
                $"The file is XML but neither HL7 aECG nor GE MUSE: its root element is '{Units.Excerpt(rootElement)}'.",
        };

    // A checksum, the record's own size, and then section 0, whose reserved bytes newer versions fill with the format's name.
    private static bool IsScpEcg(ReadOnlySpan<byte> start, long length)
    {
        const int SizeOffset = 2;
        const int SectionNumberOffset = 8;
        const int NameOffset = 16;
        ReadOnlySpan<byte> name = "SCPECG"u8;
        if (start.Length < NameOffset + name.Length)
            return false;

        bool givesItsSize = BinaryPrimitives.ReadUInt32LittleEndian(start[SizeOffset..]) == length;
        bool startsWithSectionZero = start[SectionNumberOffset..] is [0, 0, ..];
        return start[NameOffset..].StartsWith(name) || (givesItsSize && startsWithSectionZero);
    }

    // The preamble: tag 0x40, a length of 32, and a name that writers spell in two ways.
    private static bool IsMfer(ReadOnlySpan<byte> start) =>
        start.StartsWith("@ MFR"u8) || start.StartsWith("@  MFER"u8);

    private static string Refusal(string format, string remedy) => $"The file is {format}, which is not read. {remedy}";
}
