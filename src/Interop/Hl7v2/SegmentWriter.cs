using System.Globalization;
using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Writes a message's segments. The static methods make fields in the standard delimiters.</summary>
internal sealed class SegmentWriter(char fieldSeparator = '|')
{
    private readonly StringBuilder text = new();

    /// <summary>Makes a field of components. All text passes through here, so none can add a component, a field or a segment.</summary>
    public static string Field(params string?[] components) =>
        string.Join('^', components.Select(Delimiters.Standard.Encode)).TrimEnd('^');

    public static string Subcomponents(string?[] parts) =>
        string.Join('&', parts.Select(Delimiters.Standard.Encode)).TrimEnd('&');

    /// <summary>A field that is already encoded, such as one kept from an order. It is encoded again, so that it stays one field whatever it holds.</summary>
    public static string Echo(string? field)
    {
        static string Component(string raw) =>
            Subcomponents([.. raw.Split('&').Select(part => Delimiters.Standard.Decode(part, Encoding.UTF8))]);
        return string.Join('^', (field ?? "").Split('^').Select(Component));
    }

    public static string Time(DateTimeOffset instant) =>
        new RecordedTime(instant.DateTime, HasTime: true, instant.Offset).ToTimestamp();

    public static string Number(double value) => value.ToString("0.######", CultureInfo.InvariantCulture);

    /// <param name="fields">By rising number, each already encoded. An empty one is left out.</param>
    public void Add(string name, params (int Number, string Value)[] fields)
    {
        // MSH-1 is the separator itself.
        int written = name == "MSH" ? 1 : 0;
        text.Append(name);
        foreach ((int number, string value) in fields.Where(field => field.Value.Length > 0))
        {
            text.Append(fieldSeparator, number - written).Append(value);
            written = number;
        }

        text.Append('\r');
    }

    /// <summary>An NTE segment for each note that has any text.</summary>
    public void AddNotes(params string?[] notes)
    {
        foreach ((int i, string? note) in notes.Where(note => !string.IsNullOrEmpty(note)).Index())
            Add("NTE", (1, Number(i + 1)), (2, "L"), (3, Field(note)));
    }

    public override string ToString() => text.ToString();
}
