using System.Xml;

namespace TwaGateway.Interop.Aecg;

/// <summary>An element of an aECG document by its local name, with its samples left in the spool.</summary>
internal sealed class AecgNode
{
    private const int DeepestNesting = 64, MostElementsKept = 100_000;

    private readonly List<AecgNode> children = [];

    private AecgNode(XmlReader xml)
    {
        Name = xml.LocalName;
        (Value, Unit, Code) = (Attribute(xml, "value"), Attribute(xml, "unit"), Attribute(xml, "code"));
        (Root, Extension) = (Attribute(xml, "root"), Attribute(xml, "extension"));
    }

    public string Name { get; }

    public string? Value { get; }

    public string? Unit { get; }

    public string? Code { get; }

    public string? Root { get; }

    public string? Extension { get; }

    public (long ByteOffset, long Count) Digits { get; private set; }

    /// <summary>Reads the element that the reader is on, up to its end tag.</summary>
    public static AecgNode Read(XmlReader xml, DigitSpool spool)
    {
        int kept = 0;
        return Read(xml, spool, ref kept);
    }

    /// <summary>The elements at a path of names, such as <c>component/series</c>.</summary>
    public IEnumerable<AecgNode> All(string path) =>
        path.Split('/').Aggregate<string, IEnumerable<AecgNode>>([this], (nodes, name) => nodes.SelectMany(node => node.children).Where(node => node.Name == name));

    public AecgNode? First(string path) => All(path).FirstOrDefault();

    private static string? Attribute(XmlReader xml, string name) => xml.GetAttribute(name)?.Trim() is { Length: > 0 } value ? value : null;

    private static AecgNode Read(XmlReader xml, DigitSpool spool, ref int kept)
    {
        int depth = xml.Depth;
        if (depth > DeepestNesting || ++kept > MostElementsKept)
            throw new InvalidStudyException($"The aECG nests more than {DeepestNesting} deep, or has more than {MostElementsKept} elements outside its annotations.");

        AecgNode node = new(xml);
        if (node.Name == "digits")
        {
            node.Digits = spool.Append(xml);
            return node;
        }

        // Annotations, which in a Holter outnumber everything else, and derived series such as the median beat.
        bool skipped = node.Name is "subjectOf" or "derivation", empty = xml.IsEmptyElement;
        while (!empty && xml.Read() && xml.Depth > depth)
        {
            if (xml.NodeType == XmlNodeType.Element && !skipped)
                node.children.Add(Read(xml, spool, ref kept));
        }

        return node;
    }
}
