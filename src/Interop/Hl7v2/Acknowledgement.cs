namespace TwaGateway.Interop.Hl7v2;

/// <summary>A receiver's answer to one of our messages.</summary>
/// <param name="Code">MSA-1, such as AA.</param>
/// <param name="Text">The receiver's explanation, which may name the patient.</param>
public sealed record Acknowledgement(string Code, string? ControlId, string Text)
{
    public bool IsAccepted => Code is "AA" or "CA";

    /// <summary>Null if the frame is no acknowledgement.</summary>
    public static Acknowledgement? Read(Stream frame)
    {
        if (MessageHeader.Read(frame) is not { } header)
            return null;
        System.Text.Encoding encoding = header.Encoding ?? System.Text.Encoding.Latin1;
        using StreamReader text = new(frame, encoding, detectEncodingFromByteOrderMarks: false, leaveOpen: true);
        using EncapsulatedData ignored = new(() => Stream.Null);
        SegmentReader reader = new(text, header.Delimiters, encoding, ignored);
        List<Segment> segments = [];
        while (reader.Next() is { } segment)
            segments.Add(segment);

        Segment? msa = segments.Find(segment => segment.Name == "MSA");
        if (msa?[1] is not { } code || code is not ("AA" or "AE" or "AR" or "CA" or "CE" or "CR"))
            return null;

        // The explanation has moved from ERR-1 and MSA-3 to ERR-3, -7 and -8 over the versions.
        List<string?> words = [msa[3]];
        foreach (Segment err in segments.Where(segment => segment.Name == "ERR"))
            words.AddRange(err[1, 4, 2], err[3, 2], err[7], err[8]);
        return new(code, msa[2], string.Join(' ', words.OfType<string>().Distinct()));
    }
}
