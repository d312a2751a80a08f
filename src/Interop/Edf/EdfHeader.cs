using System.Globalization;
using System.Text;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Edf;

/// <summary>One signal of an EDF file.</summary>
/// <param name="Offset">Where its samples start in each data record, in bytes.</param>
internal sealed record EdfSignal(string Label, string Unit, string[] Limits, int Samples, long Offset)
{
    public bool IsAnnotations => Label == "EDF Annotations";

    /// <summary>Physical value = raw × gain + offset, in the signal's unit.</summary>
    public (double Gain, double Offset) Scale()
    {
        double[] limits = Array.ConvertAll(Limits, text =>
            Units.Number(text, $"physical or digital limit of the EDF signal '{Units.Excerpt(Label)}'")
        );
        double gain = (limits[1] - limits[0]) / (limits[3] - limits[2]);
        return (gain, limits[0] - gain * limits[2]);
    }
}

/// <summary>The ASCII header of an EDF or EDF+ file.</summary>
internal sealed record EdfHeader(
    StudyHeader Study,
    bool IsDiscontinuous,
    long Records,
    double RecordSeconds,
    EdfSignal[] Signals
)
{
    public const int FixedBytes = 256;

    public long RecordBytes => Signals.Sum(signal => 2L * signal.Samples);

    public long DataOffset => FixedBytes * (Signals.Length + 1L);

    public static EdfHeader Read(Source source)
    {
        string text = Encoding.Latin1.GetString(source.Read(0, FixedBytes));
        int count = (int)Whole(text[252..256], "number of signals", 1, 4096);
        string table = Encoding.Latin1.GetString(source.Read(FixedBytes, FixedBytes * count));
        if (table.Length < FixedBytes * count)
            throw new InvalidStudyException("The EDF file is cut short: it ends within its header.");

        // Each field is listed for all signals before the next field begins.
        string Field(int start, int width, int signal) =>
            table.Substring(start * count + width * signal, width).Trim(' ', '\0');
        EdfSignal[] signals = new EdfSignal[count];
        for (int i = 0; i < count; i++)
        {
            long offset = i == 0 ? 0 : signals[i - 1].Offset + 2L * signals[i - 1].Samples;
            string[] limits = [Field(104, 8, i), Field(112, 8, i), Field(120, 8, i), Field(128, 8, i)];
            signals[i] = new(
                Field(0, 16, i),
                Field(96, 8, i),
                limits,
                (int)Whole(Field(216, 8, i), "samples in a data record", 1, 99_999_999),
                offset
            );
        }

        bool plus = text[192..].StartsWith("EDF+", StringComparison.Ordinal);
        StudyHeader study = Patient(Words(text[8..88]), plus) with
        {
            Start = Start(text[168..176], text[176..184], plus ? Words(text[88..168]) : []),
        };
        return new(
            study,
            text[192..197] == "EDF+D",
            Whole(text[236..244], "number of data records", -1, 99_999_999),
            Units.Number(text[244..252], "duration of an EDF data record"),
            signals
        );
    }

    private static string[] Words(string field) => field.Split([' ', '\0'], StringSplitOptions.RemoveEmptyEntries);

    private static long Whole(string text, string field, long least, long most) =>
        Units.Number(text, $"EDF {field}") is var value && value >= least && value <= most && double.IsInteger(value)
            ? (long)value
            : throw new InvalidStudyException($"The EDF {field} is not a whole number from {least} to {most}.");

    private static DateOnly? Date(string? text) =>
        DateOnly.TryParseExact(
            text,
            "dd-MMM-yyyy",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out DateOnly date
        )
            ? date
            : null;

    // EDF+ gives the code, sex, birth date and name, with X for unknown. Plain EDF is free text, which is an id only if it is one word.
    private static StudyHeader Patient(string[] words, bool plus)
    {
        string? Known(int word) => words.ElementAtOrDefault(word) is { } text and not "X" ? text : null;
        return plus || words is [_, "F" or "M" or "X", var born, ..] && (born == "X" || Date(born) is not null)
            ? new()
            {
                PatientId = Identifiers.Ascii(Known(0), "EDF"),
                BirthDate = Date(Known(2)),
                PatientName = PersonName.Of(Known(3)?.Replace('_', ' '), null),
            }
            : new() { PatientId = words.Length == 1 ? Identifiers.Ascii(Known(0), "EDF") : null };
    }

    // Two-digit years run from 1985 to 2084. EDF+ repeats the date in full, or says that it is unknown.
    private static RecordedTime? Start(string date, string time, string[] recording)
    {
        string day = Date(recording.ElementAtOrDefault(1))?.ToString("yyyyMMdd", CultureInfo.InvariantCulture)
            ?? $"{(string.CompareOrdinal(date[6..], "85") >= 0 ? 19 : 20)}{date[6..]}{date[3..5]}{date[..2]}";
        return recording is ["Startdate", "X", ..]
            ? null
            : RecordedTime.Parse(day + time[..2] + time[3..5] + time[6..]);
    }
}
