using System.Text;

namespace TwaGateway.Interop.Tests;

/// <summary>What a DICOM file says of its channels, groups and patient, where that is wrong or a warning.</summary>
public class DicomWaveformTests : DicomReading
{
    private static readonly Group Usual = new(Coded, Bytes(Frames(), 2));

    [Theory]
    [InlineData("TEST DATA", "TEST DATA")]
    [InlineData("INVALID", "INVALID")]
    [InlineData("OK\\UNCALIBRATED", "UNCALIBRATED")]
    [InlineData("DISCONNECTED", "DISCONNECTED")]
    public void AChannelMarkedUnfit_IsNotMeasured_EvenIfTheSettingPicksIt(string status, string term)
    {
        string path = Write(
            Usual with
            {
                Channels = [Coded[0], Coded[1] with { Status = status, Label = "II" }, Coded[2]],
            }
        );
        Assert.Equal("I V1", LeadsOf(path));
        Assert.Equal("I", LeadsOf(path, new() { Only = ["I", "II"] }));
        Assert.Equal($"Not measured (marked {term}): 'II'.", WarningsOf(path));
        AssertRefuses(Write(Marked(status)), $"no ECG lead to measure. Not measured (marked {term})");
    }

    [Theory]
    [InlineData("OK", false)]
    [InlineData("UNZEROED", false)]
    [InlineData("QUESTIONABLE", true)]
    [InlineData("OK\\DISCONNECTED", true)]
    public void AnyOtherStatus_IsMeasured(string status, bool isTold)
    {
        AssertReads(Write(Marked(status)));
        Assert.Equal(
            isTold,
            WarningsOf(Files["made.dcm"]).StartsWith("Measured, though marked", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void AFileOfTestData_KeepsItsOldId_ThoughItIsRefused() =>
        Assert.Equal("0a80f5e9e89258d26f4824df470e0631", StudyFingerprint.OfVersion1(Write(Marked("TEST DATA"))));

    [Fact]
    public void AGroupsTimeOffset_MovesTheStart()
    {
        Acquired = "20240305235950+0100";
        string path = Write(Usual with { OffsetMs = 70_000 });
        Assert.Equal("20240306000100+0100", AssertReads(path).Start.ToTimestamp());
        Version1Tests.AssertOldId("9d4d65dabab66f152c085108d767c530", path);
    }

    [Fact]
    public void AShortOriginalGroup_DoesNotHideALongDerivedOne()
    {
        Group derived = new([new("2:4") { Label = "V2" }], Waves.Bytes(Waves.Ecg())) { Originality = "DERIVED" };
        string path = Write(Usual, derived);
        Assert.Equal("V2", LeadsOf(path));
        Assert.Contains("original group that is shorter", WarningsOf(path));
        Version1Tests.AssertOldId("0a80f5e9e89258d26f4824df470e0631", path);
        AssertSurvivesMutation(path, 500);

        Write(derived with { Originality = "ORIGINAL", Channels = [Coded[0]] }, derived);
        Assert.Equal(
            ("I", "Not measured (in a derived group beside the original one): 'V2'."),
            (LeadsOf(path), WarningsOf(path))
        );
    }

    [Theory]
    [InlineData(100)]
    [InlineData(900)]
    public void AWrongCount_GivesTheSamplesThatAreThere(int announced)
    {
        string path = Write(Usual with { Announced = announced, Rate = "250,0" });
        AssertReads(path);
        Assert.Contains($"announces {announced} samples a channel, but the file has 250", WarningsOf(path));
    }

    [Fact]
    public void ACountThatIsTooLow_KeepsItsOldId() =>
        Version1Tests.AssertOldId("f8a47e9bad319a61c6c522c40e9d7412", Write(Usual with { Announced = 100 }));

    [Theory]
    [InlineData(1000, 0xFFFF, 0, "")]
    [InlineData(3000, 0xFFFF, 0, "all their bits are used: 'I'")]
    [InlineData(1000, 0x0FFF, 0, "are ignored: 'I'")]
    [InlineData(1000, 0x0FFF, 0x4000, "are ignored: 'I'")]
    public void BitsBeyondBitsStored_AreNeverWrappedInSilence(int size, int mask, int flag, string warning)
    {
        int[] ecg = Waves.Ecg(size);
        byte[] data = Bytes(ecg.Select((value, i) => value & mask | (i % 100 == 0 ? flag : 0)), 2);
        string path = Write(new Group([Coded[0] with { Stored = 12, Sensitivity = 1 }], data));
        Assert.Equal(ecg.Select(value => (float)value), SamplesOf(path)[0]);
        Assert.Contains(warning, WarningsOf(path));
        Assert.Equal(warning == "", WarningsOf(path) == "");
        if (size > 2048)
        {
            Version1Tests.AssertOldId("a95cd68bfe97918aaab9a2772cf3d7e8", path);
            AssertSurvivesMutation(path, 500);
        }
    }

    [Fact]
    public void AFaultInAGroupOfPressures_RefusesNothing()
    {
        Group pressures = new([new("G-DB22", "SRT") { Label = "ART", Unit = "mm[Hg]" }], [1, 2])
        {
            Rate = "?",
            Kind = "MB",
        };
        AssertReads(Write(pressures, Usual));
        Assert.Contains("'ART'", WarningsOf(Files["made.dcm"]));
    }

    [Theory]
    [InlineData(null, "latin1", "Brühwald^Mara", "Brühwald, Mara")]
    [InlineData(null, "utf-8", "Иванов^Иван", "Иванов, Иван")]
    [InlineData("ISO_IR 100", "utf-8", "Brühwald^Mara", "Brühwald, Mara")]
    [InlineData("ISO_IR 192", "latin1", "Brühwald^Mara", "Brühwald, Mara")]
    [InlineData(null, "windows-1251", "Иванов^Ivan", null)]
    public void ANameInAnUnstatedSet_IsReadOrLeftOutWhole(string set, string encoding, string name, string read)
    {
        string path = Write([.. "P-1"u8], Encodings.Named(encoding).GetBytes(name), set, Usual);
        Assert.Equal(read, HeaderOf(path).PatientName?.ToString());
        Assert.Equal(read is null, WarningsOf(path).Contains("name cannot be read"));
    }

    [Theory]
    [InlineData("UNKNOWN", false)]
    [InlineData("n/a", false)]
    [InlineData("---", false)]
    [InlineData("Patient ID", false)]
    [InlineData("00000000", false)]
    [InlineData("QUILL", false)]
    [InlineData("Mara Quill", false)]
    [InlineData("QUILL7", true)]
    [InlineData("ABCDEF", true)]
    [InlineData("0012", true)]
    public void ADefaultOrAWordOfTheName_IsNoId(string id, bool isId) =>
        Assert.Equal(
            isId ? id : null,
            HeaderOf(Write(Encoding.ASCII.GetBytes(id), [.. "Quill^Mara"u8], null, Usual)).PatientId
        );

    private static Group Marked(string status) =>
        Usual with
        {
            Channels = [.. Coded.Select(channel => channel with { Status = status })],
        };
}
