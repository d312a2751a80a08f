using TwaGateway.Contracts;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;
using TwaGateway.Interop.Edf;
using TwaGateway.Interop.Ishne;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop;

/// <summary>An open ECG file in any supported format. Its samples stay on disk until they are read.</summary>
public sealed class EcgFile : IDisposable
{
    private readonly Source source;

    private EcgFile(string format, (StudyHeader Header, Recording Recording) content, Source source)
    {
        Format = format;
        (Header, Recording) = content;
        this.source = source;
    }

    /// <summary><c>dicom</c>, <c>aecg</c>, <c>edf</c>, <c>ishne</c> or <c>wfdb</c>.</summary>
    public string Format { get; }

    public StudyHeader Header { get; }

    public Recording Recording { get; }

    /// <summary>What is wrong with the file but did not keep it from being read.</summary>
    public IReadOnlyList<string> Warnings => source.Warnings;

    /// <summary>False for a file that would read just as well if its writer had not finished.</summary>
    public bool IsSurelyWhole => !source.IsOpenEnded;

    /// <summary>Opens a file, finding its format from its content.</summary>
    /// <param name="path">The file. For WFDB: the header, or a tar archive of the header and its signal files.</param>
    /// <param name="allowCompanions">False for a file that came alone, which must then not name others to read.</param>
    /// <exception cref="InvalidStudyException">It is not an ECG, or is damaged.</exception>
    public static EcgFile Open(string path, ReadLimits? limits = null, bool allowCompanions = true)
    {
        Source source = new(path, limits ?? new());
        try
        {
            byte[] start = source.Start();
            return start.Length == 0 ? throw new InvalidStudyException("The file is empty.")
                : source.Length > source.Limits.Bytes ? throw source.TooLarge()
                : IshneReader.Recognises(start) ? new("ishne", IshneReader.Read(source), source)
                : DicomEcgReader.Recognises(start) ? new("dicom", DicomEcgReader.Read(source), source)
                : EdfReader.Recognises(start) ? new("edf", EdfReader.Read(source), source)
                : XmlText.Recognises(start) ? new("aecg", AecgReader.Read(source), source)
                : WfdbArchive.Recognises(start) ? new("wfdb", WfdbArchive.Read(source), source)
                : !WfdbHeader.Recognises(start)
                    ? throw new InvalidStudyException(ForeignFormats.Explain(start, source.Length))
                : allowCompanions ? new("wfdb", WfdbReader.Read(source), source)
                : throw new InvalidStudyException(
                    "The file is a WFDB header without its signal files. Send the whole record as a tar archive."
                );
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <summary>Whether a file starts like one of the formats, or like another format for ECGs. A report or a picture does not.</summary>
    public static bool LooksLikeEcg(string path)
    {
        using Source source = new(path, new());
        byte[] start = source.Start();
        return IshneReader.Recognises(start)
            || DicomEcgReader.Recognises(start)
            || EdfReader.Recognises(start)
            || WfdbArchive.Recognises(start)
            || ForeignFormats.IsScpEcg(start, source.Length)
            || XmlText.Recognises(start) && XmlText.Decode(start).Contains("ECG", StringComparison.OrdinalIgnoreCase);
    }

    public void Dispose() => source.Dispose();
}
