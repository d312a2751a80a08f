using System.Xml;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Muse;

/// <summary>An element of a MUSE document that is kept: the text of its children, by their names.</summary>
internal sealed class MuseElement
{
    public Dictionary<string, string> Fields { get; } = [];

    /// <summary>Of a waveform.</summary>
    public List<MuseElement> Leads { get; } = [];

    /// <summary>Of a lead: where its decoded bytes are in the scratch file, and their CRC-32.</summary>
    public (long Offset, long Length, uint Crc) Data { get; set; }

    /// <summary>Null if it is absent or blank.</summary>
    public string? this[string name] => Fields.GetValueOrDefault(name) is { Length: > 0 } text ? text : null;
}

/// <summary>The parts of a MUSE document that are read. Its samples go to a scratch file, a buffer at a time.</summary>
internal sealed class MuseDocument
{
    // Our own limits, far above any real file's.
    private const int MostKept = 20_000;
    private const int LongestText = 256;

    // CRC-32 as in zlib, with its bits reversed.
    private const uint CrcPolynomial = 0xEDB88320;

    private static readonly uint[] CrcTable = [.. Enumerable.Range(0, 256).Select(CrcOfByte)];

    private readonly byte[] buffer = new byte[1 << 14];
    private readonly char[] characters = new char[LongestText];
    private readonly XmlReader xml;
    private readonly int deepestNesting;
    private long written;
    private int kept;

    /// <summary>Reads from the root's start tag to its end tag.</summary>
    public MuseDocument(XmlReader xml, Source source)
    {
        this.xml = xml;
        deepestNesting = source.Limits.Nesting;
        Scratch = source.CreateScratch();
        foreach (string name in Children())
        {
            if (name == "PatientDemographics")
                Read(Patient);
            else if (name == "TestDemographics")
                Read(Test);
            else if (name == "Waveform")
                Waveforms.Add(Read(new()));
        }
    }

    public SafeFileHandle Scratch { get; }

    public MuseElement Patient { get; } = new();

    public MuseElement Test { get; } = new();

    public List<MuseElement> Waveforms { get; } = [];

    private static uint CrcOfByte(int value)
    {
        uint crc = (uint)value;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc & 1) == 1 ? crc >> 1 ^ CrcPolynomial : crc >> 1;
        return crc;
    }

    // Stops on the start tag of each child. What the caller does not read of a child is passed over.
    private IEnumerable<string> Children()
    {
        int depth = xml.Depth;
        bool isEmpty = xml.IsEmptyElement;
        while (!isEmpty && xml.Read() && xml.Depth > depth)
        {
            if (xml.NodeType != XmlNodeType.Element)
                continue;
            if (xml.Depth >= deepestNesting)
                throw new InvalidStudyException($"The XML nests deeper than the limit of {deepestNesting}.");
            if (xml.Depth == depth + 1)
                yield return xml.LocalName;
        }
    }

    private MuseElement Read(MuseElement element)
    {
        Count();
        foreach (string name in Children())
        {
            Count();
            if (name == "LeadData")
                element.Leads.Add(Read(new()));
            else if (name == "WaveFormData")
                element.Data = Spool();
            else
                Keep(element, name, Text());
        }

        return element;
    }

    private static void Keep(MuseElement element, string name, string text)
    {
        if (name == "PatientID" && element[name] is { } earlier && earlier != text)
            throw new InvalidStudyException("The MUSE XML has two different patient ids.");
        element.Fields[name] = text;
    }

    private void Count()
    {
        if (++kept > MostKept)
            throw new InvalidStudyException(
                $"The MUSE XML describes its patient and leads in more than {MostKept} elements."
            );
    }

    // The text may come in several nodes, as when a comment or a CDATA section lies within it.
    private string Text()
    {
        int depth = xml.Depth;
        int length = 0;
        bool isEmpty = xml.IsEmptyElement;
        while (!isEmpty && xml.Read() && xml.Depth > depth)
        {
            if (xml.Depth > deepestNesting)
                throw new InvalidStudyException($"The XML nests deeper than the limit of {deepestNesting}.");

            // Two characters are left free, since one that takes two cannot be read in halves.
            bool isOwnText = xml.HasValue && xml.Depth == depth + 1;
            while (
                isOwnText
                && length < LongestText - 1
                && xml.ReadValueChunk(characters, length, LongestText - length) is > 0 and int count
            )
                length += count;
        }

        return characters.AsSpan(0, length).Trim().ToString();
    }

    private (long Offset, long Length, uint Crc) Spool()
    {
        long start = written;
        uint crc = uint.MaxValue;
        if (xml.IsEmptyElement || !xml.Read() || xml.NodeType is XmlNodeType.EndElement or XmlNodeType.Element)
            return (start, 0, ~crc);

        while (xml.ReadContentAsBase64(buffer, 0, buffer.Length) is > 0 and int count)
        {
            foreach (byte next in buffer.AsSpan(0, count))
                crc = crc >> 8 ^ CrcTable[(byte)(crc ^ next)];
            RandomAccess.Write(Scratch, buffer.AsSpan(0, count), written);
            written += count;
        }

        if (xml.NodeType != XmlNodeType.EndElement)
            throw new InvalidStudyException("The MUSE waveform data holds an element instead of Base64.");
        return (start, written - start, ~crc);
    }
}
