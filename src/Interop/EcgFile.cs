using Microsoft.Win32.SafeHandles;
using TwaGateway.Contracts;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop;

/// <summary>An open ECG file in any supported format. Its samples stay on disk until they are read.</summary>
public sealed class EcgFile : IDisposable
{
    private readonly OpenFiles files;

    private EcgFile(string format, (StudyHeader Header, Recording Recording) content, OpenFiles files)
    {
        Format = format;
        (Header, Recording) = content;
        this.files = files;
    }

    /// <summary><c>dicom</c>, <c>aecg</c> or <c>wfdb</c>.</summary>
    public string Format { get; }

    public StudyHeader Header { get; }

    public Recording Recording { get; }

    /// <summary>Opens a file, finding its format from its content.</summary>
    /// <param name="path">The file; for WFDB, the header.</param>
    /// <param name="allowCompanions">False for a file that came alone, which must then not name others to read.</param>
    /// <exception cref="InvalidStudyException">It is not an ECG, or is damaged.</exception>
    public static EcgFile Open(string path, bool allowCompanions = true)
    {
        OpenFiles files = new();
        try
        {
            SafeFileHandle file = files.Open(path);
            byte[] buffer = new byte[4096];
            ReadOnlySpan<byte> start = buffer.AsSpan(0, RandomAccess.Read(file, buffer, 0));
            if (start.IsEmpty)
                throw new InvalidStudyException("The file is empty.");
            if (DicomEcgReader.Recognises(start))
                return new("dicom", DicomEcgReader.Read(path, file), files);
            if (AecgReader.Recognises(start))
                return new("aecg", AecgReader.Read(path, files), files);
            if (!WfdbHeader.Recognises(start))
                throw new InvalidStudyException("The file is not an ECG in a supported format: DICOM waveform, HL7 aECG, or a WFDB header (.hea).");
            return allowCompanions
                ? new("wfdb", WfdbReader.Read(path, files), files)
                : throw new InvalidStudyException("The file is a WFDB header, which came without its signal files. Send DICOM or HL7 aECG.");
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    public void Dispose() => files.Dispose();
}
