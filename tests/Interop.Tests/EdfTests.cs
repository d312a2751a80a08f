namespace TwaGateway.Interop.Tests;

/// <summary>EDF and BDF as recorders write them.</summary>
public class EdfTests : Reading
{
    private static readonly Edf Usual = Edf.Of("II");
    private static readonly float[] Ecg = [.. Waves.Ecg().Select(value => (float)value)];

    [Theory]
    [InlineData(4, "announces 4 data records, but the file has 8")]
    [InlineData(0, "announces 0 data records, but the file has 8")]
    [InlineData(99, "announces 99 data records, but the file has 8")]
    [InlineData(-1, "")]
    public void AWrongCount_GivesTheRecordsThatAreThere(int announced, string warning)
    {
        using var file = EcgFile.Open(Write(Usual with { Announced = announced }));
        Assert.Equal(Ecg, MemoryEcg.Of(file.Recording).Leads[0]);
        Assert.Contains(warning, file.Warnings.SingleOrDefault(""));
        Assert.False(file.IsSurelyWhole);
    }

    [Theory]
    [InlineData("utf-8", "\u00B5V")]
    [InlineData("utf-8", "\u03BCV")]
    [InlineData("utf-8", "\u039CV")]
    [InlineData("utf-8", "мкВ")]
    [InlineData("latin1", "\u00B5V")]
    [InlineData("ibm437", "\u00B5V")]
    [InlineData("windows-1253", "\u03BCV")]
    [InlineData("shift_jis", "\u03BCV")]
    [InlineData("gbk", "\u03BCV")]
    [InlineData("euc-kr", "\u03BCV")]
    [InlineData("big5", "\u03BCV")]
    [InlineData("ascii", "microV")]
    [InlineData("ascii", "uVolt")]
    [InlineData("ascii", "mcV")]
    public void EverySpellingOfMicro_IsRead(string encoding, string unit) =>
        Assert.Equal(Ecg, SamplesOf(Write(new(new EdfChannel("II", Waves.Ecg(), Edf.In(encoding, unit)))))[0]);

    [Fact]
    public void DecimalCommasAndZerosForSpaces_AreRead()
    {
        Edf edf = new(new EdfChannel("II", Waves.Ecg(), "mV", "-32,768", "32,767")) { Duration = "1,0", Fill = '\0' };
        Assert.Equal(Ecg, SamplesOf(Write(edf))[0], (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Theory]
    [InlineData("EDF+C", "Mara Quill", null)]
    [InlineData("EDF+C", "Quill X X X", null)]
    [InlineData("EDF+C", "Room4 Mara Quill", null)]
    [InlineData("", "Quill", null)]
    [InlineData("", "Brühwald", null)]
    [InlineData("", "DEFAULT_DEVICE_ID X X X", null)]
    [InlineData("", "Default01", null)]
    [InlineData("EDF+C", "000000 X X X", null)]
    [InlineData("EDF+C", "4711", "4711")]
    [InlineData("", "P-7 w 02.05.1951 Doe", "P-7")]
    [InlineData("EDF+C", "P-7 ? 02-MAI-1951 Doe", "P-7")]
    public void OnlyARealId_NamesThePatient(string kind, string patient, string id)
    {
        string path = Write(Usual with { Kind = kind, Patient = patient });
        Assert.Equal(id, HeaderOf(path).PatientId);
        Assert.Equal(id is null, WarningsOf(path).Contains("names no patient"));
        Assert.DoesNotContain(patient.Split(' ')[0], WarningsOf(path));
    }

    [Theory]
    [InlineData("utf-8", "Brühwald", true)]
    [InlineData("utf-8", "Иванов", true)]
    [InlineData("windows-1252", "Brühwald", true)]
    [InlineData("windows-1252", "Šimek", true)]
    [InlineData("windows-1251", "Иванов", false)]
    [InlineData("ibm850", "Brühwald", false)]
    [InlineData("gbk", "王", false)]
    public void AName_IsReadOrLeftOutWithAWarning(string encoding, string name, bool isRead)
    {
        string path = Write(Usual with { Patient = Edf.In(encoding, $"P-1 F X {name}") });
        Assert.Equal(isRead ? name : null, HeaderOf(path).PatientName?.Family);
        Assert.Equal(!isRead, WarningsOf(path).Contains("name cannot be read"));
    }

    [Theory]
    [InlineData("05/03/24", "09:30:00", "20240305093000")]
    [InlineData("5.3.24", "9.30.00", "20240305093000")]
    [InlineData("20240305", "09.30", "20240305093000")]
    [InlineData("31.12.85", "23.59.59", "19851231235959")]
    [InlineData("05.03.24", "25.00.00", "20240305")]
    [InlineData("00.00.00", "09.30.00", null)]
    public void TheStart_IsReadInOtherSpellings_OrWarnedOf(string date, string time, string start)
    {
        string path = Write(Usual with { Date = date, Time = time });
        Assert.Equal(start, HeaderOf(path).Start?.ToTimestamp());
        Assert.Equal(start?.Length != 14, WarningsOf(path).Contains("cannot be read in full"));
    }

    [Theory]
    [InlineData("0.000")]
    [InlineData("0.###")]
    [InlineData("0.00")]
    public void OnsetsThatAreOnlyRounded_AreNoGaps(string form)
    {
        int[] values = [.. Enumerable.Range(0, 12 * 1500).Select(i => i % 1000)];
        Edf edf = new(new EdfChannel("II", values))
        {
            Kind = "EDF+D",
            Records = 1500,
            Duration = "0.046875",
            Onset = record => (record * 12 / 256.0).ToString(form, null),
        };
        Assert.Equal(values.Select(value => (float)value), SamplesOf(Write(edf))[0]);
    }

    [Fact]
    public void AGapOfTwoSamples_IsAGap_AndTheFirstOnsetMovesTheStart()
    {
        string path = Write(
            Usual with
            {
                Kind = "EDF+D",
                Onset = record => record < 4 ? $"{60 + record}" : $"{60 + record}.008",
            }
        );
        Assert.Equal([.. Ecg[..1000], float.NaN, float.NaN, .. Ecg[1000..]], SamplesOf(path)[0]);
        Assert.Equal("20240305093100", HeaderOf(path).Start.ToTimestamp());
    }

    [Theory]
    [InlineData("")]
    [InlineData("BDF+D")]
    public void Bdf_IsRead(string kind)
    {
        // Steps of 1/1024 of the usual 5 µV fill more than 16 bits.
        EdfChannel Lead(string name, int lead) =>
            new(name, [.. Enumerable.Range(0, Count).Select(i => 1024 * Raw(lead, i))], Low: "-160", High: "159.9951");
        string path = Write(
            new([.. Leads.Select(Lead)])
            {
                IsBdf = true,
                Kind = kind,
                Records = 5,
                Duration = "0.2",
                Onset = record => $"{record / 5.0}",
            }
        );
        using (var file = EcgFile.Open(path))
            Assert.Equal(("bdf", "P-1", 250.0), (file.Format, file.Header.PatientId, file.Recording.RateHz));
        Assert.All(SamplesOf(path), (samples, lead) =>
            Assert.Equal(Expected.Leads[lead], samples, (a, b) => Math.Abs(a - b) < 0.01)
        );
        AssertSurvivesMutation(path, 600);
    }

    private string Write(Edf edf) => Files.Write("a", edf.ToBytes());
}
