using System.Text;

namespace TwaGateway.Interop.Tests;

/// <summary>A file that version 1.0 took is still the same study. Each id here is the one that release gave the file.</summary>
public class Version1Tests : Reading
{
    private static readonly Edf Usual = Edf.Of("II");

    internal static void AssertOldId(string id, string path)
    {
        using var file = EcgFile.Open(path);
        Assert.True(file.DiffersFromVersion1());
        Assert.NotEqual(id, StudyFingerprint.Of(file.Header, file.Recording));
        Assert.Equal(id, StudyFingerprint.OfVersion1(path));
    }

    [Fact]
    public void ALeadThatWasDropped() => AssertOldId("6b5486ecb5d17458d5cca86cd6e485b8", Write(Edf.Of("II", "V")));

    [Fact]
    public void AChannelThatWasTakenForALead() =>
        AssertOldId("22f3b752307cd1123533e462bcb23193", Write(Edf.Of("Ch1", "C3-A2")));

    [Fact]
    public void ALeadThatHadAnotherName() =>
        AssertOldId("d386bd0dd488694ee3cdb034fc5c10a8", Write(Edf.Of("ECG II-Ref", Edf.In("utf-8", "ECG é"))));

    [Fact]
    public void AUnitThatWasNotKnown() =>
        AssertOldId("6b5486ecb5d17458d5cca86cd6e485b8", Write(new(Usual.Channels[0], new("I", Waves.Ecg(), "microV"))));

    [Fact]
    public void AStaleCount() => AssertOldId("ba4768d197fd14fd046152bdddd90b9d", Write(Usual with { Announced = 4 }));

    [Fact]
    public void ANameThatWasTakenForAnId() =>
        AssertOldId("9e50d76d50c596f48774ad2d5f7b4658", Write(Usual with { Kind = "EDF+C", Patient = "Mara Quill" }));

    [Fact]
    public void ADateThatWasNotRead() =>
        AssertOldId("3a0731f8f072fdfd826ed9854a343266", Write(Usual with { Date = "5.3.24" }));

    [Fact]
    public void RoundedOnsets_ThatWereReadAsManyRuns()
    {
        string path = Write(
            Usual with
            {
                Kind = "EDF+D",
                Records = 125,
                Duration = "0.0625",
                Onset = record => $"{record * 0.0625:0.000}",
            }
        );
        Assert.Equal("07ef779e46aac333dcacd167d3acc9a7", StudyFingerprint.OfVersion1(path));
    }

    [Fact]
    public void AnIshneFileWithAStaleCountAndADefaultId() =>
        AssertOldId(
            "9afc13f6ea30e49eb827c917d655fa7f",
            Files.Write("a", Ishne.File(Bytes(Frames(), 2), 100, id: "TEST"))
        );

    [Fact]
    public void AWfdbRecord()
    {
        string header =
            "r 3 250 100 09:30:00 05.03.2024\nr.dat 16 200 12 0 0 0 0 Dérivation I\nr.dat 16 200 12 0 0 0 0 CO2\nr.dat 16 0.2/µV 12 0 0 0 0 V1";
        AssertOldId(
            "91e9e6eab48c6a7d3211f2bf7f3fa1a2",
            Files.Write("a", Tar.Of(("r.hea", Encoding.Latin1.GetBytes(header)), ("r.dat", Bytes(Frames(), 2))))
        );
    }

    [Fact]
    public void TheMessagesPatient_CountsOnlyWhereTheFileNamedNone()
    {
        string path = Write(Edf.Of("II", "V"));
        string own = StudyFingerprint.OfVersion1(path);
        Assert.Equal(own, StudyFingerprint.OfVersion1(path, "P-2"));
        Assert.Equal(own, StudyFingerprint.OfVersion1(Write(Edf.Of("II", "V") with { Patient = "X X X X" }), "P-1"));
    }

    [Theory]
    [InlineData("a.dcm")]
    [InlineData("a.xml")]
    [InlineData("a.edf")]
    public void TheUsualFile_NeedsNoSecondId(string name)
    {
        string path =
            name == "a.edf"
                ? Write(Edf.Of("ECG I", "II", "RESP") with { Kind = "EDF+D" })
                : Files.Write(name, Expected);
        using var file = EcgFile.Open(path);
        Assert.False(file.DiffersFromVersion1());
        Assert.Equal(StudyFingerprint.Of(file.Header, file.Recording), StudyFingerprint.OfVersion1(path));
    }

    [Fact]
    public void AFileThatWasRefused_HasNoOldId()
    {
        Assert.Null(StudyFingerprint.OfVersion1(Write(Usual with { IsBdf = true })));
        Assert.Null(StudyFingerprint.OfVersion1(Write(Usual with { Announced = 99 })));
        Assert.Null(StudyFingerprint.OfVersion1(Files.Write("a", "no ECG")));
    }

    [Fact]
    public void AFaultInWhatWasPassedOver_CostsOnlyThatPart()
    {
        string path = Write(new(Usual.Channels[0], new("V", Waves.Ecg()[..1000])));
        Assert.Equal("II", LeadsOf(path));
        Assert.Contains("'V' has 125 Hz", WarningsOf(path));

        Write(new(Usual.Channels[0], new("V", Waves.Ecg(), High: "?")));
        Assert.Equal("II", LeadsOf(path));
        Assert.Contains("Not measured (outside the part that is used): 'V'", WarningsOf(path));

        Write(Usual with { Kind = "EDF+D", Announced = 4, Onset = record => record < 4 ? $"{record}" : "?" });
        Assert.Equal(4 * Waves.Rate, SamplesOf(path)[0].Length);
        Assert.StartsWith("Only a part of the file is used.", WarningsOf(path));
    }

    private string Write(Edf edf) => Files.Write("a", edf.ToBytes());
}
