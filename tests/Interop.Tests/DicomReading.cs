using TwaGateway.Interop.Dicom;

namespace TwaGateway.Interop.Tests;

/// <summary>Writes DICOM files element by element, so that a test can make any of them wrong.</summary>
public abstract class DicomReading : Reading
{
    private protected static readonly Channel[] Coded = [new("2:1"), new("2:2"), new("2:3")];

    protected string Acquired { get; set; }

    private protected string Write(params Group[] groups) => Write([.. "P-1"u8], [.. "Doe^Jo"u8], null, groups);

    // With invalid UIDs, and private protected elements of defined and undefined length.
    private protected string Write(byte[] patient, byte[] name, string characterSet, params Group[] groups)
    {
        using var stream = File.Create(Files["made.dcm"]);
        static byte[] Padded(byte[] text) => text.Length % 2 == 0 ? text : [.. text, (byte)' '];
        DataSetWriter.WriteFileMeta(stream, Uids.GeneralEcg, "1..02", Uids.ExplicitLittleEndian);
        new DataSetWriter(stream, explicitVr: true)
            .Text(Tag.SpecificCharacterSet, "CS", characterSet)
            .Text(Tag.SopClassUid, "UI", Uids.GeneralEcg)
            .Text(Tag.SopInstanceUid, "UI", "1..02")
            .Text(Tag.AcquisitionDateTime, "DT", Acquired)
            .Text((Tag)0x0009_0010, "LO", "VENDOR")
            .Sequence((Tag)0x0009_1001, item => item.Text(Tag.PatientId, "LO", "SOMEONE ELSE"))
            .Bytes(Tag.PatientName, "PN", Padded(name))
            .Bytes(Tag.PatientId, "LO", Padded(patient))
            .Sequence(Tag.WaveformSequence, groups.Select(group => (Action<DataSetWriter>)group.Write));
        return stream.Name;
    }

    private protected sealed record Channel(
        string Code,
        string Scheme = "MDC",
        string Label = null,
        string Unit = "uV",
        double Sensitivity = 5,
        double Correction = 1,
        double Baseline = 0,
        int Stored = 0,
        string Status = null
    )
    {
        public void Write(DataSetWriter item) =>
            item.Text(Tag.ChannelLabel, "SH", Label)
                .Text(Tag.ChannelStatus, "CS", Status)
                .Sequence(Tag.ChannelSourceSequence, code =>
                    code.Text(Tag.CodeValue, "SH", Code).Text(Tag.CodingSchemeDesignator, "SH", Scheme)
                )
                .Text(Tag.ChannelSensitivity, "DS", $"{Sensitivity}")
                .Sequence(Tag.ChannelSensitivityUnitsSequence, code => code.Text(Tag.CodeValue, "SH", Unit))
                .Text(Tag.ChannelSensitivityCorrectionFactor, "DS", $"{Correction}")
                .Text(Tag.ChannelBaseline, "DS", $"{Baseline}")
                .UInt16(Tag.WaveformBitsStored, (ushort)Stored);
    }

    private protected sealed record Group(
        Channel[] Channels,
        byte[] Data,
        int Bits = 16,
        string Kind = "SS",
        string Vr = "OW",
        string Label = null,
        string Originality = "ORIGINAL",
        string Rate = "250",
        double? OffsetMs = null,
        int? Padding = null,
        int? Announced = null
    )
    {
        public void Write(DataSetWriter item) =>
            item.Text(Tag.MultiplexGroupTimeOffset, "DS", $"{OffsetMs}")
                .Text(Tag.WaveformOriginality, "CS", Originality)
                .UInt16(Tag.NumberOfWaveformChannels, (ushort)Channels.Length)
                .UInt32(Tag.NumberOfWaveformSamples, (uint)(Announced ?? Data.Length * 8L / Bits / Channels.Length))
                .Text(Tag.SamplingFrequency, "DS", Rate)
                .Text(Tag.MultiplexGroupLabel, "SH", Label)
                .Sequence(
                    Tag.ChannelDefinitionSequence,
                    Channels.Select(channel => (Action<DataSetWriter>)channel.Write)
                )
                .UInt16(Tag.WaveformBitsAllocated, (ushort)Bits)
                .Text(Tag.WaveformSampleInterpretation, "CS", Kind)
                .Bytes(Tag.WaveformPaddingValue, Vr, Padding is { } value ? Bytes([value], 2) : [])
                .Bytes(Tag.WaveformData, Vr, Data);
    }
}
