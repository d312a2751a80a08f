using System.Text;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Reads a message's segments in order. Encapsulated data goes to a stream as it is read, so its size costs no memory.</summary>
/// <param name="attach">Gives a stream for the data of an ED value, which is closed when that ends.</param>
internal sealed class SegmentReader(TextReader text, Delimiters delimiters, Encoding encoding, Func<Stream> attach)
{
    // The rest of a longer field, which can only be a report's text, is passed over.
    private const int LongestField = 1 << 16,
        MostFields = 200;

    /// <summary>Null at the end. A segment may end in CR, LF or both.</summary>
    public Segment? Next()
    {
        while (text.Peek() is '\r' or '\n')
            text.Read();
        if (text.Peek() < 0)
            return null;

        List<string> fields = [];
        for (int stop = delimiters.Field; stop == delimiters.Field; )
        {
            string field = "";
            stop = fields is ["OBX", _, "ED", _, _] ? ReadEncapsulated() : ReadUntil(out field, delimiters.Field);
            if (fields.Count < MostFields)
                fields.Add(field);
        }

        return new(fields, delimiters, encoding);
    }

    // Returns the character that ended the value.
    private int ReadUntil(out string value, params ReadOnlySpan<char> separators)
    {
        StringBuilder read = new();
        int next;
        while ((next = text.Read()) is >= 0 and not ('\r' or '\n') && !separators.Contains((char)next))
        {
            if (read.Length < LongestField)
                read.Append((char)next);
        }

        value = read.ToString();
        return next;
    }

    // Source, type, subtype and encoding, and then the data; for each repetition.
    private int ReadEncapsulated()
    {
        int stop;
        do
        {
            (string kind, stop) = ("", delimiters.Component);
            for (int component = 0; component < 4 && stop == delimiters.Component; component++)
                stop = ReadUntil(out kind, delimiters.Field, delimiters.Repetition, delimiters.Component);
            if (stop == delimiters.Component)
                stop = ReadData(kind);
            if (stop == delimiters.Component)
                stop = ReadUntil(out _, delimiters.Field, delimiters.Repetition);
        } while (stop == delimiters.Repetition);
        return stop;
    }

    private int ReadData(string kind)
    {
        using EncapsulatedData data = new(kind, attach);
        StringBuilder? escape = null;
        int next;
        while (
            (next = text.Read()) is >= 0 and not ('\r' or '\n')
            && next != delimiters.Field
            && next != delimiters.Component
            && next != delimiters.Repetition
        )
        {
            if (
                next == delimiters.Escape
                && escape is not null
                && delimiters.Meaning(escape.ToString(), encoding) is { } meaning
            )
            {
                data.Write(meaning);
                escape = null;
            }
            else if (next == delimiters.Escape || escape?.Length > 256)
            {
                data.Write(escape is null ? "" : $"{delimiters.Escape}{escape}");
                escape = next == delimiters.Escape ? new() : null;
                data.Write(escape is null ? [(char)next] : []);
            }
            else if (escape is not null)
            {
                escape.Append((char)next);
            }
            else
            {
                data.Write([(char)next]);
            }
        }

        data.Write(escape is null ? "" : $"{delimiters.Escape}{escape}");
        data.Finish();
        return next;
    }
}
