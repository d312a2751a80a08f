using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Reads a message's segments in order. Encapsulated data goes to a stream as it is read, so its size costs no memory.</summary>
internal sealed class SegmentReader(TextReader text, Delimiters delimiters, Encoding encoding, EncapsulatedData data)
{
    // The rest of a longer field, which can only be a report's text, is passed over. So are fields that no version has.
    private const int LongestField = 64 << 10;
    private const int MostFields = 200;

    // An escape character with no second one this near stands for itself.
    private const int LongestEscape = 256;

    // In an ED value the data follows the source, the type, the subtype and the encoding.
    private const int ComponentsBeforeData = 4;

    /// <summary>Null at the end. A segment may end in CR, LF or both.</summary>
    public Segment? Next()
    {
        while (text.Peek() is '\r' or '\n')
            text.Read();
        if (text.Peek() < 0)
            return null;

        List<string> fields = [];
        int stop;
        do
        {
            string field = "";
            if (fields is ["OBX", _, "ED", var observation, var subId])
                stop = ReadEncapsulated(observation.Split(delimiters.Component)[0], subId, out field);
            else
                stop = ReadUntil(out field, delimiters.Field);
            if (fields.Count < MostFields)
                fields.Add(field);
        } while (stop == delimiters.Field);

        return new(fields, delimiters, encoding);
    }

    private static bool EndsSegment(int character) => character is < 0 or '\r' or '\n';

    // This and the next two return the character that ended what they read.
    private int ReadUntil(out string value, params ReadOnlySpan<char> separators)
    {
        StringBuilder read = new();
        int next = text.Read();
        for (; !EndsSegment(next) && !separators.Contains((char)next); next = text.Read())
        {
            if (read.Length < LongestField)
                read.Append((char)next);
        }

        value = read.ToString();
        return next;
    }

    /// <param name="description">The components before the data, of the last value.</param>
    private int ReadEncapsulated(string observation, string subId, out string description)
    {
        int stop;
        do
        {
            string kind = "";
            description = "";
            stop = delimiters.Component;
            for (int component = 0; component < ComponentsBeforeData && stop == delimiters.Component; component++)
            {
                stop = ReadUntil(out kind, delimiters.Field, delimiters.Repetition, delimiters.Component);
                description += kind + delimiters.Component;
            }

            if (stop == delimiters.Component)
            {
                data.BeginValue(kind, observation, subId);
                stop = ReadData();
                data.EndValue();
            }

            if (stop == delimiters.Component)
                stop = ReadUntil(out _, delimiters.Field, delimiters.Repetition);
        } while (stop == delimiters.Repetition);
        return stop;
    }

    private int ReadData()
    {
        // What has come since an escape character that may still begin a sequence.
        StringBuilder? escape = null;
        int next = text.Read();
        for (; !EndsData(next); next = text.Read())
        {
            char c = (char)next;
            if (c == delimiters.Escape)
            {
                escape = CloseEscape(escape);
            }
            else if (escape is null)
            {
                data.Write([c]);
            }
            else if (escape.Append(c).Length > LongestEscape)
            {
                WriteAsItIs(escape);
                escape = null;
            }
        }

        WriteAsItIs(escape);
        return next;
    }

    private bool EndsData(int next) =>
        EndsSegment(next) || next == delimiters.Field || next == delimiters.Component || next == delimiters.Repetition;

    /// <summary>At an escape character: null if it ends a known sequence, and else the new sequence that it may begin.</summary>
    private StringBuilder? CloseEscape(StringBuilder? open)
    {
        if (open is not null && delimiters.Meaning(open.ToString(), encoding) is { } meaning)
        {
            data.Write(meaning);
            return null;
        }

        WriteAsItIs(open);
        return new();
    }

    private void WriteAsItIs(StringBuilder? escape)
    {
        if (escape is not null)
            data.Write($"{delimiters.Escape}{escape}");
    }
}
