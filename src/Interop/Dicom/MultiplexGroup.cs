using System.Globalization;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>Reads one item of the Waveform Sequence (PS3.3, C.10.9).</summary>
internal static class MultiplexGroup
{
    public static bool HasEcgLead(DataSet group) => group.Items(Tag.ChannelDefinitionSequence).Any(IsEcgLead);

    public static Part Read(DataSet group, SafeFileHandle file)
    {
        IReadOnlyList<DataSet> definitions = group.Items(Tag.ChannelDefinitionSequence);
        long samples = group.Unsigned(Tag.NumberOfWaveformSamples) ?? 0;
        if (samples == 0 || group.WaveformData is not { Length: > 0 } data)
            throw new InvalidStudyException("The DICOM waveform has no samples.");
        if (group.Unsigned(Tag.NumberOfWaveformChannels) is var announced && announced != definitions.Count)
            throw new InvalidStudyException(
                $"The DICOM waveform announces {announced ?? 0} channels and defines {definitions.Count}."
            );

        SampleFormat format = Format(group);
        long needed = format.ByteCount(samples * definitions.Count);
        if (data.Length < needed)
            throw new InvalidStudyException(
                $"The DICOM waveform is cut short: it has {data.Length} of {needed} bytes of samples."
            );

        // Beside channels that say they are leads, a voltage that does not is something else.
        bool declaresLeads = HasEcgLead(group);
        List<string> labels = [];
        List<Channel> channels = [];
        foreach ((int position, DataSet definition) in definitions.Index())
        {
            if (
                declaresLeads
                    ? !IsEcgLead(definition)
                    : Unit(definition) is null || LeadNames.IsOtherSignal(Label(definition))
            )
                continue;
            string name = (LeadNumber(definition) is { } number ? LeadNames.FromNumber(number) : null)
                ?? LeadNames.FromLabel(Label(definition));
            double unit = Unit(definition)
                ?? throw new InvalidStudyException(
                    $"Lead {name} has no sensitivity in a unit of voltage, so its microvolts are unknown."
                );
            double gain =
                Units.Number(definition.Text(Tag.ChannelSensitivity), "channel sensitivity")
                * Units.Number(
                    definition.Text(Tag.ChannelSensitivityCorrectionFactor) ?? "1",
                    "channel sensitivity correction factor"
                );
            double baseline = Units.Number(definition.Text(Tag.ChannelBaseline) ?? "0", "channel baseline");
            uint stored = definition.Unsigned(Tag.WaveformBitsStored) ?? 0;
            channels.Add(
                new(
                    position,
                    labels.Count,
                    gain * unit,
                    baseline * unit,
                    stored > 0 && stored < format.Bits() ? format.Bits() - (int)stored : 0
                )
            );
            labels.Add(name);
        }

        SampleBlock block = new()
        {
            File = file,
            ByteOffset = data.Offset,
            Format = format,
            Width = definitions.Count,
            SampleCount = samples,
            Channels = channels,
            BigEndianWordBytes = data.BigEndianWordBytes,
            Missing = Padding(group, format),
        };
        double? start = group.Text(Tag.MultiplexGroupTimeOffset) is { } offset
            ? Units.Number(offset, "multiplex group time offset") / 1000
            : null;
        return new(labels, Units.Number(group.Text(Tag.SamplingFrequency), "sampling frequency"), start, [block]);
    }

    private static bool IsEcgLead(DataSet channel) =>
        LeadNumber(channel) is > 0
        || !LeadNames.IsOtherSignal(Label(channel))
            && Unit(channel) is not null
            && (LeadNumber(channel) == 0 || LeadNames.IsEcg(Label(channel)));

    private static string Label(DataSet channel) =>
        channel.Text(Tag.ChannelLabel) ?? channel.FirstItem(Tag.ChannelSourceSequence)?.Text(Tag.CodeMeaning) ?? "";

    private static double? Unit(DataSet channel) =>
        Units.Microvolts(channel.FirstItem(Tag.ChannelSensitivityUnitsSequence)?.Text(Tag.CodeValue));

    private static SampleFormat Format(DataSet group) =>
        (group.Unsigned(Tag.WaveformBitsAllocated), group.Text(Tag.WaveformSampleInterpretation)) switch
        {
            (8, "SB") => SampleFormat.Int8,
            (8, "UB") => SampleFormat.UInt8,
            (16, "SS") => SampleFormat.Int16,
            (16, "US") => SampleFormat.UInt16,
            (32, "SL") => SampleFormat.Int32,
            var (bits, kind) => throw new InvalidStudyException(
                $"DICOM samples of {bits ?? 0} bits with the interpretation '{Units.Excerpt(kind)}' are not read."
            ),
        };

    // Some writers pad with 0, which real samples equal too. That padding stays in the signal and is found as a flat lead.
    private static int? Padding(DataSet group, SampleFormat format)
    {
        if (
            !group.Values.TryGetValue(Tag.WaveformPaddingValue, out byte[]? bytes)
            || bytes.Length < format.ByteCount(1)
        )
            return null;
        Span<int> value = stackalloc int[1];
        format.Decode(bytes, value);
        return value[0] == 0 ? null : value[0];
    }

    // Zero is the code for an unspecified lead.
    private static int? LeadNumber(DataSet channel)
    {
        DataSet? source = channel.FirstItem(Tag.ChannelSourceSequence);
        string prefix = source?.Text(Tag.CodingSchemeDesignator) == "MDC" ? "2:" : "5.6.3-9-";
        return
            source?.Text(Tag.CodeValue) is { } code
            && code.StartsWith(prefix, StringComparison.Ordinal)
            && int.TryParse(code.AsSpan(prefix.Length), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : null;
    }
}
