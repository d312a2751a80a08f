using TwaGateway.Contracts;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;
using TwaGateway.Interop.Edf;
using TwaGateway.Interop.Ishne;
using TwaGateway.Interop.Muse;
using TwaGateway.Interop.Samples;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop;

/// <summary>An open ECG file in any supported format. Its samples stay on disk until they are read.</summary>
public sealed class EcgFile : IDisposable
{
    private readonly Source source;
    private readonly Contents contents;
    private readonly StudyReading reading;

    private EcgFile(Source source, Contents contents, StudyReading reading)
    {
        this.source = source;
        this.contents = contents;
        this.reading = reading;
    }

    /// <summary><c>dicom</c>, <c>aecg</c>, <c>muse</c>, <c>edf</c>, <c>bdf</c>, <c>ishne</c> or <c>wfdb</c>.</summary>
    public string Format => contents.Format;

    public StudyHeader Header => reading.Header;

    public Recording Recording => reading.Recording;

    /// <summary>The channels that are not in <see cref="Recording"/>. <see cref="Warnings"/> names them too.</summary>
    public IReadOnlyList<LeftOutChannel> LeftOut => reading.LeftOut;

    /// <summary>What is wrong with the file but did not keep it from being read.</summary>
    public IReadOnlyList<string> Warnings => reading.Warnings;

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
            Contents contents = ReadContents(source, allowCompanions);
            return new(source, contents, StudyReading.Of(contents, source));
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
        if (XmlText.Recognises(start) && XmlText.Decode(start).Contains("ECG", StringComparison.OrdinalIgnoreCase))
            return true;
        return IshneReader.Recognises(start)
            || DicomEcgReader.Recognises(start)
            || EdfReader.Recognises(start)
            || WfdbArchive.Recognises(start)
            || ForeignFormats.IsEcg(start, source.Length);
    }

    /// <summary>
    /// Whether version 1.0 took this file and read it otherwise, so that <see cref="StudyFingerprint.OfVersion1"/> may
    /// give another id. It reads no sample.
    /// </summary>
    public bool DiffersFromVersion1() => contents.Version1?.DiffersFrom(reading, source.Limits) ?? false;

    public void Dispose() => source.Dispose();

    internal static Contents ReadContents(Source source, bool allowCompanions)
    {
        byte[] start = source.Start();
        if (start.Length == 0)
            throw new InvalidStudyException("The file is empty.");
        if (source.Length > source.Limits.Bytes)
            throw source.TooLarge();

        if (IshneReader.Recognises(start))
            return IshneReader.Read(source);
        if (DicomEcgReader.Recognises(start))
            return DicomEcgReader.Read(source);
        if (EdfReader.Recognises(start))
            return EdfReader.Read(source);
        if (XmlText.Recognises(start))
            return XmlText.Read(source, ReadXml);
        if (WfdbArchive.Recognises(start))
            return WfdbArchive.Read(source);
        if (!WfdbHeader.Recognises(start))
            throw new InvalidStudyException(ForeignFormats.Explain(start, source.Length));
        if (!allowCompanions)
            throw new InvalidStudyException(
                "The file is a WFDB header without its signal files. Send the whole record as a tar archive."
            );
        return WfdbReader.Read(source);
    }

    private static Contents ReadXml(System.Xml.XmlReader xml, Source source) =>
        xml.LocalName switch
        {
            AecgReader.RootElement => AecgReader.Read(xml, source),
            MuseReader.RootElement => MuseReader.Read(xml, source),
            string other => throw new InvalidStudyException(ForeignFormats.ExplainXml(other)),
        };
}
