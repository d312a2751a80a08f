using System.Xml;

namespace TwaGateway.Interop.Aecg;

/// <summary>An element of an aECG document by its local name, with its samples left in the spool.</summary>
internal sealed class AecgNode
{
    // Our own limits, far above any real file's.
    private const int MostElementsKept = 200_000;
    private const int LongestText = 256;

    private readonly List<AecgNode> children = [];

    private AecgNode(XmlReader xml)
    {
        Name = xml.LocalName;
        Value = Attribute(xml, "value");
        Unit = Attribute(xml, "unit");
        Code = Attribute(xml, "code");
        Root = Attribute(xml, "root");
        Extension = Attribute(xml, "extension");
    }

    public string Name { get; }

    public string? Value { get; }

    public string? Unit { get; }

    public string? Code { get; }

    public string? Root { get; }

    public string? Extension { get; }

    /// <summary>Of a name or a part of one.</summary>
    public string? Text { get; private set; }

    /// <summary>Of <see cref="Text"/>, or of the worst among the elements within.</summary>
    public NameReading NameReading { get; private set; }

    public (long ByteOffset, long Count) Digits { get; private set; }

    /// <summary>Reads the element that the reader is on, up to its end tag.</summary>
    public static AecgNode Read(XmlReader xml, DigitSpool spool, int deepestNesting)
    {
        int kept = 0;
        return Read(xml, spool, deepestNesting, ref kept);
    }

    /// <summary>The elements at a path of names, such as <c>component/series</c>.</summary>
    public IEnumerable<AecgNode> All(string path) =>
        path.Split('/')
            .Aggregate<string, IEnumerable<AecgNode>>([this], (nodes, name) =>
                nodes.SelectMany(node => node.children).Where(node => node.Name == name)
            );

    public AecgNode? First(string path) => All(path).FirstOrDefault();

    private static string? Attribute(XmlReader xml, string name) =>
        xml.GetAttribute(name)?.Trim() is { Length: > 0 } value ? value : null;

    private static AecgNode Read(XmlReader xml, DigitSpool spool, int deepestNesting, ref int kept)
    {
        int depth = xml.Depth;
        if (++kept > MostElementsKept)
            throw new InvalidStudyException(
                $"The aECG has more than {MostElementsKept} elements outside its annotations."
            );

        AecgNode node = new(xml);
        if (node.Name == "digits")
        {
            node.Digits = spool.Append(xml);
            return node;
        }

        // Annotations, which in a Holter outnumber everything else, and derived series such as the median beat.
        bool isSkipped = node.Name is "subjectOf" or "derivation";
        bool isName = node.Name is "name" or "family" or "given";
        bool isEmpty = xml.IsEmptyElement;
        while (!isEmpty && xml.Read() && xml.Depth > depth)
        {
            if (xml.NodeType == XmlNodeType.Element && xml.Depth >= deepestNesting)
                throw new InvalidStudyException($"The XML nests deeper than the limit of {deepestNesting}.");
            if (xml.NodeType == XmlNodeType.Element && !isSkipped)
                node.Add(Read(xml, spool, deepestNesting, ref kept));
            else if (xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA && isName && node.Text is null)
                node.ReadText(xml);
        }

        return node;
    }

    private void Add(AecgNode child)
    {
        children.Add(child);
        Note(child.NameReading);
    }

    private void ReadText(XmlReader xml)
    {
        char[] characters = new char[LongestText];
        string marked = new(characters, 0, xml.ReadValueChunk(characters, 0, characters.Length));
        Text = LegacyText.Repair(marked);
        Note(PatientCheck.JudgeMarked(marked));
    }

    private void Note(NameReading reading)
    {
        if (reading > NameReading)
            NameReading = reading;
    }
}
