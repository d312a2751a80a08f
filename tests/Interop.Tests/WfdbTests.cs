using System.Text;
using TwaGateway.Interop.Wfdb;

namespace TwaGateway.Interop.Tests;

/// <summary>WFDB beyond one segment of plain samples.</summary>
public class WfdbTests : Reading
{
    [Theory]
    [InlineData(61)]
    [InlineData(160)]
    [InlineData(310)]
    [InlineData(311)]
    public void EachFormat_IsRead_WithFramesThatSplitItsGroups(int format)
    {
        IEnumerable<int> values = Enumerable
            .Range(0, Count)
            .SelectMany(i => new[] { Raw(0, i), 7, Raw(1, i), Raw(2, i) });
        string[] labels = ["I", "RESP", "II", "V1"];
        string path = Write(
            $"r 4 250 {Count}\n" + string.Concat(labels.Select(label => Line($"{format}", label))),
            Encode(format, values)
        );
        AssertReads(path);
        Assert.DoesNotContain("announces", WarningsOf(path));
        AssertSurvivesMutation(path, 500);
    }

    [Theory]
    [InlineData(61, -32768)]
    [InlineData(160, -32768)]
    [InlineData(310, -512)]
    [InlineData(311, -512)]
    public void TheLowestValue_IsAMissingSample(int format, int lowest) =>
        Assert.Equal(
            [float.NaN, 5 * (lowest + 1), -5 * (lowest + 1), -5],
            SamplesOf(
                Write("r 1 250 4\n" + Line($"{format}", "II"), Encode(format, [lowest, lowest + 1, -lowest - 1, -1]))
            )[0]
        );

    [Fact]
    public void Format8_AddsUpEachSignalFromItsInitialValue()
    {
        string path = Write(
            "r 2 250 3\nr.dat 8 200(10) 10 0 1010 0 0 I\nr.dat 8 200 10 0 -300 0 0 II",
            Bytes([0, 0, 127, -128, 1, -128], 1)
        );
        Assert.Equal(
            [
                [5000, 5635, 5640],
                [-1500, -2140, -2780],
            ],
            SamplesOf(path)
        );
        AssertSurvivesMutation(path, 500);
        Files.Write("r.dat", new byte[1 << 19]);
        AssertRefuses(path, "larger than the limit", new() { Bytes = 1 << 20 });
    }

    [Theory]
    [InlineData(16, 5)]
    [InlineData(310, 2)]
    [InlineData(16, 250)]
    public void SeveralSamplesAFrame_AreRead_BesideASlowerSignal(int format, int perFrame)
    {
        IEnumerable<int> Frame(int frame) =>
            Enumerable
                .Range(0, 3)
                .SelectMany(lead => Enumerable.Range(frame * perFrame, perFrame).Select(i => Raw(lead, i)))
                .Prepend(9);
        string header =
            $"r 4 {250 / perFrame} {Count / perFrame}\n"
            + Line($"{format}", "ABP")
            + string.Concat(Leads.Select(lead => Line($"{format}x{perFrame}", lead)));
        string path = Write(header, Encode(format, Enumerable.Range(0, Count / perFrame).SelectMany(Frame)));
        AssertReads(path);
        AssertSurvivesMutation(path, 500);
    }

    [Fact]
    public void ASkewedLead_IsMovedIntoLine()
    {
        string header = "r 2 250 3\n" + Line("16", "I") + Line("16:1", "II");
        Assert.Equal(
            [
                [5, 10, 15],
                [100, 150, float.NaN],
            ],
            SamplesOf(Write(header, Bytes([1, 10, 2, 20, 3, 30], 2)))
        );
        Assert.Equal(
            [
                [5, 10, 15],
                [100, 150, 200],
            ],
            SamplesOf(Write(header, Bytes([1, 10, 2, 20, 3, 30, 0, 40], 2)))
        );
        Assert.Empty(WarningsOf(Files["r.hea"]));
        AssertSurvivesMutation(Files["r.hea"], 500);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(900)]
    public void AWrongCount_GivesTheFramesThatAreThere(int announced)
    {
        string path = Write($"r 3 250 {announced}\n" + Lines(), [.. Bytes(Frames(), 2), 1, 2, 3]);
        AssertReads(path);
        Assert.Contains($"announces {announced} samples, but 'r.dat' has 250", WarningsOf(path));
        using var file = EcgFile.Open(path);
        Assert.False(file.IsSurelyWhole);
    }

    [Theory]
    [InlineData("utf-8", "05/03/2024")]
    [InlineData("latin1", "5.3.2024")]
    [InlineData("utf-16", "2024-03-05")]
    [InlineData("ibm850", "05-Mar-2024")]
    public void OtherEncodingsNumbersAndDates_AreRead(string encoding, string date)
    {
        Files.Write("r.dat", Bytes(Frames(), 2));
        string header = $"# José\nr 3 250,0 {Count} 9:30:00 {date}\n" + Lines().Replace(" 200 ", " 0,2/µV ");
        Assert.Equal(
            "20240305093000",
            AssertReads(Files.Write("r.hea", Encodings.Named(encoding).GetBytes(header))).Start.ToTimestamp()
        );
    }

    [Fact]
    public void AFaultInAnotherSignal_RefusesNothing_AndAnAssumedGainIsTold()
    {
        string path = Write(
            $"r 4 250 {Count}\n" + Lines().Replace(" 200 ", " 0 ") + "gone.dat 999x3:4 n/a 0 0 0 0 0 RESP",
            Bytes(Frames(), 2)
        );
        AssertReads(path);
        Assert.Contains("uncalibrated, with WFDB's default gain of 200: 'I', 'II', 'V1'", WarningsOf(path));
    }

    [Fact]
    public async Task Segments_AreJoinedByLead_WithTheirOwnGainsAndTheGapsBetween()
    {
        Files.Write("r_layout.hea", "r_layout 2 250 0\n~ 0 200 16 0 0 0 0 II\n~ 0 200 16 0 0 0 0 V");
        Files.Write("a.hea", "a 1 250 2\na.dat 16 200 16 0 0 0 0 II");
        Files.Write("a.dat", Bytes([1, 2], 2));
        Files.Write(
            "b.hea",
            "b 3 250 2\nb.dat 80 100 8 0 0 0 0 V\nb.dat 80 1/NU 8 0 0 0 0 PLETH\nb.dat 80 100 8 0 0 0 0 II"
        );
        Files.Write("b.dat", Bytes([129, 1, 131, 130, 1, 132], 1));
        string path = Files.Write("r.hea", "r/6 2 250 8\nr_layout 0\n~ 1\na 2\n~ 2\nb 2\n~ 1");
        const float None = float.NaN;
        float[][] expected =
        [
            [None, 5, 10, None, None, 30, 40, None],
            [None, None, None, None, None, 10, 20, None],
        ];
        Assert.Equal(expected, SamplesOf(path));
        Assert.Equal("Not measured (not ECG by label): 'PLETH'.", WarningsOf(path));

        string[] named = WfdbArchive.SignalFiles(path);
        Assert.Equal(["r_layout.hea", "a.hea", "a.dat", "b.hea", "b.dat"], named.Select(Path.GetFileName));
        await using (var archive = File.Create(Files["r.tar"]))
            await WfdbArchive.WriteAsync([.. named, path], archive, TestContext.Current.CancellationToken);
        Assert.Equal(expected, SamplesOf(Files["r.tar"]));
        AssertSurvivesMutation(path, 500);
        AssertSurvivesMutation(Files["r.tar"], 500);
    }

    [Fact]
    public void SegmentsThatRepeatOneFile_KeepToTheLimit()
    {
        Files.Write("a.hea", "a 1 250 50000\na.dat 16 200 16 0 0 0 0 II");
        Files.Write("a.dat", new byte[100_000]);
        AssertRefuses(
            Files.Write("r.hea", "r/20 1 250\n" + string.Concat(Enumerable.Repeat("a 50000\n", 20))),
            "larger than the limit",
            new() { Bytes = 1 << 20 }
        );
        AssertRefuses(Files.Write("r.hea", "r/2 1 250\na 50000\n~ 999999999999"), "separate recordings");
    }

    private static string Line(string format, string label) => $"r.dat {format} 200 12 0 0 0 0 {label}\n";

    private static string Lines() => string.Concat(Leads.Select(lead => Line("16", lead)));

    private static byte[] Encode(int format, IEnumerable<int> values)
    {
        IEnumerable<int[]> triples = values
            .Select(value => value & 1023)
            .Chunk(3)
            .Select(some => (int[])[.. some, 0, 0]);
        return format switch
        {
            61 => [.. values.SelectMany(value => new[] { (byte)(value >> 8), (byte)value })],
            160 => Bytes(values.Select(value => value + 32768), 2),
            310 => Bytes(
                triples.SelectMany(three =>
                    new[] { three[0] << 1 | (three[2] & 31) << 11, three[1] << 1 | three[2] >> 5 << 11 }
                ),
                2
            ),
            311 => Bytes(triples.Select(three => three[0] | three[1] << 10 | three[2] << 20), 4),
            _ => Bytes(values, 2),
        };
    }

    private string Write(string header, byte[] samples)
    {
        Files.Write("r.dat", samples);
        return Files.Write("r.hea", Encoding.UTF8.GetBytes(header));
    }
}
