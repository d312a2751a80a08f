using System.Text;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Edf;

/// <summary>One signal of an EDF file. Its text has one character for each byte.</summary>
internal sealed record EdfSignal
{
    public required string Label { get; init; }

    public required string Unit { get; init; }

    public required string PhysicalMinimum { get; init; }

    public required string PhysicalMaximum { get; init; }

    public required string DigitalMinimum { get; init; }

    public required string DigitalMaximum { get; init; }

    /// <summary>In each data record.</summary>
    public required int Samples { get; init; }

    /// <summary>Where its samples start in each data record, in bytes.</summary>
    public required long Offset { get; init; }

    public bool IsAnnotations => Label is "EDF Annotations" or "BDF Annotations";

    /// <summary>Physical value = raw × gain + offset, in the signal's unit.</summary>
    public (double Gain, double Offset) Scale()
    {
        string ofSignal = $"of the EDF signal '{Units.Excerpt(LegacyText.Repair(Label))}'";
        double physicalMinimum = Units.Number(PhysicalMinimum, $"physical minimum {ofSignal}");
        double physicalMaximum = Units.Number(PhysicalMaximum, $"physical maximum {ofSignal}");
        double digitalMinimum = Units.LargeNumber(DigitalMinimum, $"digital minimum {ofSignal}");
        double digitalMaximum = Units.LargeNumber(DigitalMaximum, $"digital maximum {ofSignal}");
        double gain = (physicalMaximum - physicalMinimum) / (digitalMaximum - digitalMinimum);
        return (gain, physicalMinimum - gain * digitalMinimum);
    }
}

/// <summary>
/// The header of an EDF or EDF+ file, or of BDF, which differs only in having 24-bit samples. Its text has one
/// character for each byte. The fields' places are those of the EDF specification (Kemp and others, 1992).
/// </summary>
internal sealed class EdfHeader
{
    /// <summary>The size of the part before the signals, and of each signal's fields.</summary>
    public const int FixedBytes = 256;

    // Our own limit.
    private const int MostSignals = 4096;

    // The most that a field of eight digits holds.
    private const int LargestCount = 99_999_999;

    private readonly string text;

    public EdfHeader(Source source)
    {
        text = Encoding.Latin1.GetString(source.Read(0, FixedBytes));
        Signals = ReadSignals(source, (int)Whole(text[252..256], "number of signals", 1, MostSignals));
        Records = Whole(text[236..244], "number of data records", -1, LargestCount);
        RecordSeconds = Units.Number(text[244..252].Trim(' ', '\0'), "duration of an EDF data record");
        RecordBytes = Format.ByteCount(Signals.Sum(signal => (long)signal.Samples));
        if (RecordBytes == 0)
            throw new InvalidStudyException("The EDF file has no samples: its data records are empty.");
    }

    public bool IsBdf => text[0] != '0';

    public bool IsPlus => text[192..196] is "EDF+" or "BDF+";

    public bool IsDiscontinuous => IsPlus && text[196] == 'D';

    public SampleFormat Format => IsBdf ? SampleFormat.Int24 : SampleFormat.Int16;

    public string[] PatientWords => Words(text[8..88]);

    public string[] RecordingWords => Words(text[88..168]);

    public string StartDate => text[168..176];

    public string StartTime => text[176..184];

    /// <summary>As announced; -1 while the recorder is still writing.</summary>
    public long Records { get; }

    public double RecordSeconds { get; }

    public long RecordBytes { get; }

    public EdfSignal[] Signals { get; }

    public long DataOffset => FixedBytes * (Signals.Length + 1L);

    // Some writers fill fields with zero bytes in place of spaces.
    private static string[] Words(string field) => field.Split([' ', '\0'], StringSplitOptions.RemoveEmptyEntries);

    private static long Whole(string text, string field, long least, long most)
    {
        double value = Units.LargeNumber(text.Trim(' ', '\0'), $"EDF {field}");
        if (value < least || value > most || !double.IsInteger(value))
            throw new InvalidStudyException(
                $"The EDF {field}, '{Units.Excerpt(text.Trim(' ', '\0'))}', is not a whole number from {least} to {most}."
            );
        return (long)value;
    }

    private EdfSignal[] ReadSignals(Source source, int count)
    {
        string table = Encoding.Latin1.GetString(source.Read(FixedBytes, FixedBytes * count));
        if (table.Length < FixedBytes * count)
            throw new InvalidStudyException("The EDF file is cut short: it ends within its header.");

        EdfSignal[] signals = new EdfSignal[count];
        long offset = 0;
        for (int i = 0; i < count; i++)
        {
            // Each field is listed for all signals before the next field begins.
            string Field(int start, int width) => table.Substring(start * count + width * i, width).Trim(' ', '\0');
            signals[i] = new()
            {
                Label = Field(start: 0, width: 16),
                Unit = Field(start: 96, width: 8),
                PhysicalMinimum = Field(start: 104, width: 8),
                PhysicalMaximum = Field(start: 112, width: 8),
                DigitalMinimum = Field(start: 120, width: 8),
                DigitalMaximum = Field(start: 128, width: 8),
                Samples = (int)Whole(
                    Field(start: 216, width: 8),
                    "number of samples in a data record",
                    0,
                    LargestCount
                ),
                Offset = offset,
            };
            offset += Format.ByteCount(signals[i].Samples);
        }

        return signals;
    }
}
