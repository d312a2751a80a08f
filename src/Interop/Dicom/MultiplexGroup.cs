using System.Globalization;
using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Dicom;

/// <summary>One item of the Waveform Sequence (PS3.3, C.10.9). A fault in it shows only when its samples are asked for.</summary>
internal sealed class MultiplexGroup
{
    private static readonly string[] AveragedBeatWords = ["MEDIAN", "AVERAGE", "REPRESENTATIVE", "TEMPLATE"];

    // Of the terms for Channel Status (PS3.3, table C.10-9), these say that the samples are not the patient's
    // microvolts. UNZEROED concerns only the baseline, which no measurement uses.
    private static readonly string[] UnfitStatuses = ["TEST DATA", "INVALID", "UNCALIBRATED"];

    private readonly DataSet item;
    private readonly SafeFileHandle file;

    /// <param name="top">The data set that names the character set.</param>
    public MultiplexGroup(DataSet item, int number, DataSet top, SafeFileHandle file)
    {
        this.item = item;
        this.file = file;
        Number = number;
        Tracks = [.. Definitions.Select((definition, place) => Track(definition, place, top))];
    }

    /// <summary>Its place in the sequence, from one.</summary>
    public int Number { get; }

    public IReadOnlyList<DataSet> Definitions => item.Items(Tag.ChannelDefinitionSequence);

    /// <summary>One for each definition.</summary>
    public IReadOnlyList<Track> Tracks { get; }

    public bool IsDerived => item.Text(Tag.WaveformOriginality) == "DERIVED";

    public long AnnouncedSamples => item.Unsigned(Tag.NumberOfWaveformSamples) ?? 0;

    public static bool IsLabelledAsAveragedBeat(DataSet item)
    {
        string label = item.Text(Tag.MultiplexGroupLabel) ?? "";
        return AveragedBeatWords.Any(word => label.Contains(word, StringComparison.OrdinalIgnoreCase));
    }

    public double RateHz() => Units.LargeNumber(item.Text(Tag.SamplingFrequency), "sampling frequency");

    public double? StartSeconds() =>
        item.Text(Tag.MultiplexGroupTimeOffset) is { } milliseconds
            ? Units.Number(milliseconds, "multiplex group time offset") / 1000
            : null;

    /// <summary>The samples of each channel that the data holds.</summary>
    public long SampleCount()
    {
        if (item.WaveformData is not { Length: > 0 } data)
            throw new InvalidStudyException("The DICOM waveform has no samples.");
        uint channels = item.Unsigned(Tag.NumberOfWaveformChannels) ?? 0;
        if (channels != Definitions.Count)
            throw new InvalidStudyException(
                $"The DICOM waveform announces {channels} channels and defines {Definitions.Count}."
            );

        // An odd number of bytes is padded with one more, which is no sample.
        SampleFormat format = Format();
        long announcedBytes = format.ByteCount(AnnouncedSamples * channels);
        if (data.Length == announcedBytes + announcedBytes % 2)
            return AnnouncedSamples;
        return format.SampleCount(data.Length) / channels;
    }

    // Zero is the code for an unspecified lead.
    private static int? LeadNumber(DataSet? source)
    {
        string prefix = source?.Text(Tag.CodingSchemeDesignator) == "MDC" ? "2:" : "5.6.3-9-";
        string code = source?.Text(Tag.CodeValue) ?? "";
        if (!code.StartsWith(prefix, StringComparison.Ordinal))
            return null;
        bool isNumber = int.TryParse(
            code.AsSpan(prefix.Length),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out int number
        );
        return isNumber ? number : null;
    }

    // Several values mean that the status changed. A lead that was only at times disconnected is measured,
    // since the analysis finds its flat stretches.
    private static (string? Unfit, string? Caution) Status(DataSet definition)
    {
        string[] terms = (definition.Text(Tag.ChannelStatus) ?? "")
            .ToUpperInvariant()
            .Replace('_', ' ')
            .Split('\\', StringSplitOptions.TrimEntries);
        if (Array.Find(UnfitStatuses, terms.Contains) is { } unfit)
            return ($"marked {unfit}", null);
        if (terms.Contains("DISCONNECTED"))
            return terms.Contains("OK") ? (null, "marked as at times DISCONNECTED") : ("marked DISCONNECTED", null);
        return (null, terms.Contains("QUESTIONABLE") ? "marked QUESTIONABLE" : null);
    }

    private Track Track(DataSet definition, int place, DataSet top)
    {
        DataSet? source = definition.FirstItem(Tag.ChannelSourceSequence);
        string? meaning = CharacterSets.DecodeLabel(top, source, Tag.CodeMeaning);
        (string? unfit, string? caution) = Status(definition);
        return new()
        {
            Label = CharacterSets.DecodeLabel(top, definition, Tag.ChannelLabel) ?? meaning ?? "",
            Place = place,
            Unit = CharacterSets.DecodeLabel(
                top,
                definition.FirstItem(Tag.ChannelSensitivityUnitsSequence),
                Tag.CodeValue
            ),
            LeadNumber = LeadNumber(source),
            CodeMeaning = meaning,
            Unfit = unfit,
            Caution = caution,
            RateHz = RateHz,
            Samples = microvolts => Samples(definition, place, microvolts),
        };
    }

    private SampleBlock Samples(DataSet definition, int place, double microvoltsPerUnit)
    {
        long samples = SampleCount();
        SampleFormat format = Format();
        string ofChannel = $"of the channel '{Tracks[place].Title}'";
        double sensitivity = Units.Number(definition.Text(Tag.ChannelSensitivity), $"sensitivity {ofChannel}");
        double correction = Units.Number(
            definition.Text(Tag.ChannelSensitivityCorrectionFactor) ?? "1",
            $"sensitivity correction factor {ofChannel}"
        );
        double baseline = Units.Number(definition.Text(Tag.ChannelBaseline) ?? "0", $"baseline {ofChannel}");
        uint stored = definition.Unsigned(Tag.WaveformBitsStored) ?? 0;
        int unusedBits = stored > 0 && stored < format.Bits() ? format.Bits() - (int)stored : 0;
        return new()
        {
            File = file,
            ByteOffset = item.WaveformData!.Value.Offset,
            Format = format,
            Width = Definitions.Count,
            SampleCount = samples,
            Channels =
            [
                new(place, 0, sensitivity * correction * microvoltsPerUnit, baseline * microvoltsPerUnit, unusedBits),
            ],
            BigEndianWordBytes = item.WaveformData.Value.BigEndianWordBytes,
            Missing = Padding(format),
        };
    }

    private SampleFormat Format() =>
        (item.Unsigned(Tag.WaveformBitsAllocated), item.Text(Tag.WaveformSampleInterpretation)) switch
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
    private int? Padding(SampleFormat format)
    {
        if (!item.Values.TryGetValue(Tag.WaveformPaddingValue, out byte[]? bytes) || bytes.Length < format.ByteCount(1))
            return null;
        Span<int> value = stackalloc int[1];
        format.Decode(bytes, value);
        return value[0] == 0 ? null : value[0];
    }
}
