using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>A segment that was read. Fields, components and subcomponents count from one, as the standard does.</summary>
internal sealed class Segment(List<string> fields, Delimiters delimiters, Encoding encoding)
{
    public string Name => fields[0];

    /// <summary>The value in the first repetition, decoded; null if it is empty or HL7's null.</summary>
    public string? this[int field, int component = 1, int subcomponent = 1] =>
        Value(Raw(field).Split(delimiters.Repetition)[0], component, subcomponent);

    /// <summary>A field as it was written.</summary>
    public string Raw(int field) => fields.ElementAtOrDefault(Name == "MSH" ? field - 1 : field) ?? "";

    public string[] Repetitions(int field) =>
        Raw(field).Split(delimiters.Repetition, StringSplitOptions.RemoveEmptyEntries);

    public string? Value(string repetition, int component, int subcomponent = 1) =>
        repetition
            .Split(delimiters.Component)
            .ElementAtOrDefault(component - 1)
            ?.Split(delimiters.Subcomponent)
            .ElementAtOrDefault(subcomponent - 1)
            is { } raw
                and not "\"\""
        && delimiters.Decode(raw, encoding).Trim(' ') is { Length: > 0 } value
            ? value
            : null;
}
