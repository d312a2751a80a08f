using System.Text;
using System.Text.Json.Nodes;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop.Tests;

/// <summary>WFDB, EDF and ISHNE, from files made here by the formats' own descriptions; and other people's files.</summary>
public class HolterFormatTests : Reading
{
    [Theory]
    [InlineData(16)]
    [InlineData(24)]
    [InlineData(80)]
    [InlineData(212)]
    public void Wfdb_InEachFormat_WithCrlfGainZeroAndACounterRate_IsRead(int format)
    {
        Files.Write(
            "r.dat",
            format switch
            {
                80 => Bytes(Frames().Select(raw => raw + 128), 1),
                212 =>
                [
                    .. Frames()
                        .Chunk(2)
                        .SelectMany(pair =>
                            new[] { (byte)pair[0], (byte)(pair[0] >> 8 & 15 | pair[1] >> 4 & 0xF0), (byte)pair[1] }
                        ),
                ],
                _ => Bytes(Frames(), format / 8),
            }
        );
        string header = Files.Write(
            "r.hea",
            $"# a comment\r\nr 3 250/125 {Count}\r\n"
                + string.Concat(Leads.Select(lead => $"r.dat {format} 0 12 0 0 0 0 {lead.ToLowerInvariant()}\r\n"))
        );
        Assert.Null(AssertReads(header).PatientId);
        AssertSurvivesMutation(header);
    }

    [Fact]
    public async Task Wfdb_WithSeveralSignalFiles_IsReadBesideItsHeaderOrFromOneArchive()
    {
        Files.Write(
            "a.dat",
            Bytes(Enumerable.Range(0, Count).SelectMany(i => new[] { Raw(0, i) + 7, 0, Raw(1, i) }), 2)
        );
        Files.Write("b.dat", Bytes(Enumerable.Range(0, Count).Select(i => Raw(2, i)), 2));
        string header = Files.Write(
            "r.hea",
            "r 4 250\na.dat 16 200(7)/mV 12 0 0 0 0 I\na.dat 16 10/mmHg 12 0 0 0 0 ABP\na.dat 16 0.2/uV 12 0 0 0 0 II\nb.dat 16 200 12 0 0 0 0 V1"
        );
        AssertReads(header);
        await using (var archive = File.Create(Files["r.tar"]))
            await WfdbArchive.WriteAsync(
                [header, .. WfdbArchive.SignalFiles(header)],
                archive,
                TestContext.Current.CancellationToken
            );
        AssertReads(Files["r.tar"]);
        AssertSurvivesMutation(Files["r.tar"]);
        Assert.Contains(
            "without its signal files",
            Assert.Throws<InvalidStudyException>(() => EcgFile.Open(header, allowCompanions: false)).Message
        );
    }

    [Theory]
    [InlineData("r 2 250 10\nr.dat 16", "cut short")]
    [InlineData("r 1 250 10\nr.dat 17", "format 17")]
    [InlineData("r 1 250 10\nr.dat 516", "FLAC, which is not read. Rewrite")]
    [InlineData("r 1 250 10\nnone.dat 16", "'none.dat', which is not beside it")]
    [InlineData("r 1 250 10\n./r.dat 16", "not beside it")]
    [InlineData("export/r 1 250 10\nexport/r.dat 16", "take the folder out")]
    [InlineData("r/2 1 250 10\na 5\nb 5", "segment header 'a.hea'")]
    [InlineData("r/1 1 250 10\nr 10", "segments of its own")]
    [InlineData("r 1 250 10\nr.dat 16 1,000/mV", "decimal comma or a thousands separator")]
    [InlineData("r 1 250 10\nr.dat 16 200/NU 12 0 0 0 0 II", "the unit 'NU' is not a voltage")]
    [InlineData("# export\n1 1 1 0 0 512\n2 1 1 0 0 514", "not an ECG in a supported format")]
    [InlineData("Ward 3\nplease review", "not an ECG in a supported format")]
    public void Wfdb_ThatIsWrong_IsRefusedByItsCause(string header, string cause)
    {
        Files.Write("r.dat", new byte[100]);
        AssertRefuses(Files.Write("r.hea", header), cause);
    }

    [Theory]
    [InlineData("", "P-7", "P-7")]
    [InlineData("", "Jane Doe ward 3", null)]
    [InlineData("EDF+C", "P-7 F 02-MAY-1951 Jane_Doe", "P-7")]
    [InlineData("EDF+D", "X X X X", null)]
    public void Edf_GivesItsEcgSignals_AndAnIdOnlyWhereThereSurelyIsOne(string kind, string patient, string id)
    {
        var header = AssertReads(Files.Write("a", Edf(kind, patient)));
        Assert.Equal((id, new DateTime(2024, 3, 5, 9, 30, 0)), (header.PatientId, header.Start.Clock));
        Assert.Equal(kind == "EDF+C" ? new(1951, 5, 2) : null, header.BirthDate);
        AssertSurvivesMutation(Files["a"]);
        Assert.Equal(Expected.Leads[0][..200], SamplesOf(Files.Write("cut", Edf(kind, patient)[..^10]))[0]);
        Assert.Contains("announces 5 data records, but the file has 4", WarningsOf(Files["cut"]));
        AssertRefuses(Files.Write("cut", Edf(kind, patient)[..1000]), "cut short");
    }

    [Fact]
    public void Edf_ThatIsInterrupted_HasAGap()
    {
        using var file = EcgFile.Open(Files.Write("a", Edf("EDF+D", "X X X X", lastStart: 2)));
        float[] lead = MemoryEcg.Of(file.Recording).Leads[0];
        Assert.Equal(
            [.. Expected.Leads[0][..200], .. Enumerable.Repeat(float.NaN, 300), .. Expected.Leads[0][200..]],
            lead
        );
    }

    [Theory]
    [InlineData(Count, 0, null)]
    [InlineData(3 * Count, 0, null)]
    [InlineData(Count + 9, 0, "announces 259 samples")]
    [InlineData(100, 0, "announces 100 samples")]
    [InlineData(Count, 1, "checksum")]
    public void Ishne_IsRead_WithAWarningWhereItsHeaderIsWrong(int announced, int checksum, string warning)
    {
        var header = AssertReads(Files.Write("a", Ishne.File(Bytes(Frames(), 2), announced, checksum: checksum)));
        Assert.Equal(
            ("P-7", new DateOnly(1951, 5, 2), new DateTime(2024, 3, 5, 9, 30, 0)),
            (header.PatientId, header.BirthDate, header.Start.Clock)
        );
        using var file = EcgFile.Open(Files["a"]);
        Assert.Contains(warning ?? "none", file.Warnings.SingleOrDefault("none"));
        AssertSurvivesMutation(Files["a"]);
    }

    [Fact]
    public void OtherWritersFiles_GiveWhatAnIndependentReadingGives()
    {
        var expected = JsonNode.Parse(File.ReadAllText(Needs.Data("formats/expected.json"))).AsObject();
        Assert.NotEmpty(expected);
        foreach (var (name, want) in expected)
        {
            if (want["refuse"] is not null)
            {
                AssertRefuses(Needs.Data($"formats/{name}"), "");
                continue;
            }

            using var file = EcgFile.Open(Needs.Data($"formats/{name}"));
            var read = MemoryEcg.Of(file.Recording);
            Assert.Equal(
                ((string)want["patientId"], (double)want["samplingRateHz"], (long)want["sampleCount"]),
                (file.Header.PatientId, read.RateHz, read.SampleCount)
            );
            Assert.Equal(want["leads"].AsObject().Select(lead => lead.Key), read.LeadNames);
            Assert.All(read.Leads, (lead, i) =>
                Assert.Equal((double)want["leads"][read.LeadNames[i]]["mean"], lead.Average(), 0.01)
            );
        }
    }

    [Fact]
    public void TheFingerprint_FollowsPatientTimeAndSamples_AndNothingElse()
    {
        string usual = StudyFingerprint.Of(Scratch.Header(), Expected);
        Assert.Equal(
            usual,
            StudyFingerprint.Of(
                Scratch.Header() with
                {
                    AccessionNumber = "B",
                    PatientIdIssuer = "H",
                    BirthDate = null,
                },
                Expected.Pick(2, 1, 0)
            )
        );
        Assert.NotEqual(usual, StudyFingerprint.Of(Scratch.Header("P-2"), Expected));
        Assert.NotEqual(
            usual,
            StudyFingerprint.Of(Scratch.Header() with { Start = RecordedTime.Parse("20240305093001") }, Expected)
        );
        Assert.NotEqual(
            usual,
            StudyFingerprint.Of(
                Scratch.Header(),
                Expected.Map((lead, t, value) => lead == 2 && t > 0.99 ? value + 0.5 : value)
            )
        );
    }

    // Five records of 0.2 s: an EEG at another rate, three leads in mV with an offset, and the annotations.
    private static byte[] Edf(string kind, string patient, double lastStart = 0.8)
    {
        static string Fields(int width, params object[] values) =>
            string.Concat(values.Select(value => $"{value}".PadRight(width)));
        string header =
            Fields(8, 0)
            + Fields(80, patient, kind == "" ? "" : "Startdate 05-MAR-2024 X X X")
            + Fields(8, "05.03.24", "09.30.00", 6 * 256)
            + Fields(44, kind)
            + Fields(8, 5, 0.2)
            + Fields(4, 5)
            + Fields(16, "C3-A2", "ECG I", "ECG II", "V1", "EDF Annotations")
            + Fields(80, "", "", "", "", "")
            + Fields(8, "uV", "mV", "mV", "mV", "")
            + Fields(8, -1, -5, -5, -5, -1)
            + Fields(8, 1, 5, 5, 5, 1)
            + Fields(8, -1, 0, 0, 0, -32768)
            + Fields(8, 1, 2000, 2000, 2000, 32767)
            + Fields(80, "", "", "", "", "")
            + Fields(8, 7, 50, 50, 50, 8)
            + Fields(32, "", "", "", "", "");
        return
        [
            .. Encoding.ASCII.GetBytes(header),
            .. Enumerable
                .Range(0, 5)
                .SelectMany(record =>
                    new byte[14]
                        .Concat(
                            Bytes(
                                Leads.SelectMany(
                                    (_, lead) => Enumerable.Range(50 * record, 50).Select(i => Raw(lead, i) + 1000)
                                ),
                                2
                            )
                        )
                        .Concat(
                            Encoding.ASCII.GetBytes(
                                $"+{(record == 4 ? lastStart : record / 5.0)}\x14\x14".PadRight(16, '\0')
                            )
                        )
                ),
        ];
    }
}
