using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A segment that was read. Fields, components and subcomponents count from one, as the standard does.</summary>
internal sealed class Segment(List<string> fields, Delimiters delimiters, Encoding encoding)
{
    private const string Null = "\"\"";

    public string Name => fields[0];

    /// <summary>The value in the first repetition, decoded; null if it is empty or HL7's null.</summary>
    public string? this[int field, int component = 1, int subcomponent = 1] =>
        Value(FirstRepetition(field), component, subcomponent);

    /// <summary>A field as it was written. MSH-1 is the separator itself, so that segment's fields lie one earlier.</summary>
    public string Raw(int field) => fields.ElementAtOrDefault(Name == "MSH" ? field - 1 : field) ?? "";

    public bool IsNull(int field) => Raw(field) == Null;

    public string[] Repetitions(int field) =>
        Raw(field).Split(delimiters.Repetition, StringSplitOptions.RemoveEmptyEntries);

    public string? Value(string repetition, int component, int subcomponent = 1)
    {
        string? whole = repetition.Split(delimiters.Component).ElementAtOrDefault(component - 1);
        return Decode(whole?.Split(delimiters.Subcomponent).ElementAtOrDefault(subcomponent - 1));
    }

    /// <summary>The first repetition with all its parts, in the standard delimiters, to be sent back later; null if it is empty.</summary>
    public string? Standard(int field)
    {
        string Component(string raw) =>
            SegmentWriter.Subcomponents([.. raw.Split(delimiters.Subcomponent).Select(Decode)]);
        string text = string.Join('^', FirstRepetition(field).Split(delimiters.Component).Select(Component))
            .TrimEnd('^');
        return text.Length > 0 ? text : null;
    }

    private string FirstRepetition(int field) => Raw(field).Split(delimiters.Repetition)[0];

    private string? Decode(string? raw)
    {
        if (raw is null or Null)
            return null;
        string value = delimiters.Decode(raw, encoding).Trim(' ');
        return value.Length > 0 ? value : null;
    }
}
