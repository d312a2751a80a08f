using System.Text;
using TwaGateway.Host.Operations;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>What a sender says about its data, and its orders.</summary>
public class SenderTests
{
    private static readonly byte[] Recording = Ward.File(Ward.Header("100"));

    [Theory]
    [InlineData("F", "W")]
    [InlineData("F", "D")]
    [InlineData("X", "F")]
    public async Task AResultMarkedWrongOrCancelled_WithdrawsAnEarlierCopy(string result, string observation)
    {
        using Ward ward = new();
        await SendAsync(ward, "F", Ward.Obx(Recording));
        ward.AssertFiledFor("100");
        await SendAsync(ward, result, Ward.Obx(Recording, observation));
        ward.AssertFiledFor();
    }

    [Fact]
    public async Task AWithdrawalThatOvertakesItsResult_StillHolds()
    {
        using Ward ward = new();
        await SendAsync(ward, "X", Ward.Obx(Recording, "W"));
        await SendAsync(ward, "F", Ward.Obx(Recording));
        Assert.Empty(ward.Ehr.All("Observation"));
        Assert.Empty(ward.Receiver.Seen);
    }

    [Fact]
    public async Task ACancellationWithNoFile_WithdrawsWhatCameUnderThatOrder()
    {
        using Ward ward = new();
        await SendAsync(ward, "F", Ward.Obx(Recording));
        string other = await ward.FileAsync("100", day: 2);
        await SendAsync(ward, "X");
        ward.AssertFiledFor("100");
        Assert.Equal(StudyStatus.Delivered, ward.Status(other));
    }

    [Theory]
    [InlineData(ProcessingId.P, "T", "AR")]
    [InlineData(ProcessingId.P, "D", "AR")]
    [InlineData(ProcessingId.T, "P", "AR")]
    [InlineData(ProcessingId.T, "T", "AA")]
    internal async Task AMessage_CountsOnlyWithOurProcessingId(ProcessingId ours, string theirs, string answer)
    {
        using Ward ward = new(settings => settings.Mllp.ProcessingId = ours);
        string message = ward.Message("ADT^A40", "PID|1||200", "MRG|100").Replace("|P|", $"|{theirs}|");
        Assert.Equal(answer, await ward.TellAsync(Encoding.UTF8.GetBytes(message)));
        Assert.Equal(answer == "AA", ward.Query(db => db.Merges.Any()));
    }

    [Theory]
    [InlineData(999)]
    [InlineData(1000)]
    public async Task AFileInSeveralSegments_IsKeptWhole(int pieceBytes)
    {
        using Ward ward = new();
        await SendAsync(
            ward,
            "F",
            [.. Recording.Chunk(pieceBytes).Select((piece, i) => Ward.Obx(piece, number: i + 1))]
        );
        string id = ward.Query(db => db.Studies.Single().Id);
        Assert.Equal(Recording, File.ReadAllBytes(ward.Get<Storage.DataDirectory>().Original(id)));
    }

    [Fact]
    public async Task TwoFilesInOneMessage_StayTwo()
    {
        using Ward ward = new();
        await SendAsync(ward, "F", Ward.Obx(Recording), Ward.Obx(Ward.File(Ward.Header("100", day: 2)), number: 2));
        ward.AssertFiledFor("100", "100");
    }

    [Fact]
    public async Task AnOrder_IsKnownByItsNamespace_FollowsAMerge_AndIsCancelledByItsStatus()
    {
        using Ward ward = new();
        await OrderAsync(ward, "100", "NW|77^CARD", "A1");
        await OrderAsync(ward, "100", "NW|77^LAB", "");
        await OrderAsync(ward, "100", "NW|78^CARD", "A2");
        await OrderAsync(ward, "100", "NW|79^CARD", "A3");
        await ward.MergeAsync("100", "200");
        await OrderAsync(ward, "200", "CA|78^CARD", "A2");
        await OrderAsync(ward, "200", "SC|79^CARD|||CA", "A3");
        for (int day = 1; day <= 3; day++)
            await ward.FileAsync(Ward.Header("200", day) with { AccessionNumber = $"A{day}" });
        Assert.Equal(["77^CARD", "", ""], ward.Receiver.Seen.Select(oru => oru["OBR", 2]));
    }

    [Fact]
    public async Task AResult_ReturnsItsOrdersVisitAccountAndProvider()
    {
        using Ward ward = new();
        await ward.TellAsync(
            "ORM^O01",
            $"PID|1||100^^^HOSP^MR||Varnel^Ida||19600101|F{new string('|', 10)}ACCT9",
            $"PV1|1|O|CARD{new string('|', 16)}VISIT7",
            $"ORC|NW|P1^^2.999.5^ISO{new string('|', 10)}D42^Halvik^Oren",
            $"OBR|1{new string('|', 17)}ACC-1"
        );
        await ward.FileAsync("100");
        var oru = ward.Receiver.Seen.Single();
        string[] fields =
        [
            oru["PID", 8],
            oru["PID", 18],
            oru["PV1", 2],
            oru["PV1", 19],
            oru["OBR", 2],
            oru["OBR", 16],
            oru["OBX", 8],
        ];
        Assert.Equal(["F", "ACCT9", "O", "VISIT7", "P1^^2.999.5^ISO", "D42^Halvik^Oren", "A"], fields);
    }

    [Fact]
    public async Task TwoRecordingsOnOneOrder_StayTwo()
    {
        using Ward ward = new();
        await OrderAsync(ward, "100", "NW|P1^EHR|F1^CARD", "ACC-1");
        await ward.FileAsync("100");
        await ward.FileAsync("100", day: 2);
        Assert.Equal(["P1^EHR", "P1^EHR"], ward.Receiver.Live.Select(oru => oru["OBR", 2]));
        Assert.Equal("F1^CARD", ward.Receiver.Seen[0]["OBR", 3]);
    }

    [Fact]
    public async Task Orders_AreRemovedInTime_TheFulfilledOnesSooner()
    {
        using Ward ward = new();
        await OrderAsync(ward, "100", "NW|DONE", "ACC-1");
        await OrderAsync(ward, "100", "NW|OPEN", "A2");
        await ward.FileAsync("100");
        async Task<string[]> LeftAfterAsync(int days)
        {
            ward.Clock.Advance(TimeSpan.FromDays(days));
            await ward.Get<Housekeeping>().RunOnceAsync(TestContext.Current.CancellationToken);
            return ward.Query(db => db.Orders.Select(row => row.Placer).OrderBy(placer => placer).ToArray());
        }

        Assert.Equal(["DONE", "OPEN"], await LeftAfterAsync(1));
        Assert.Equal(["OPEN"], await LeftAfterAsync(100));
        Assert.Empty(await LeftAfterAsync(1000));
    }

    [Fact]
    public async Task WithdrawingACopyThatTheStudyWasMovedFor_WithdrawsTheStudy()
    {
        using Ward ward = new();
        await ward.FileAsync("300");
        await ward.ActAsync(await ward.FileAsync("100"), new Assign(new("100")));
        await SendAsync(ward, "F", Ward.Obx(Recording, "W"));
        ward.AssertFiledFor();
    }

    [Theory]
    [InlineData("ORU^R01", "OBR|1|P1|ACC-1|ECG|||||||||||||||||||||X", true)]
    [InlineData("MDM^T10", "OBR|1|P1|ACC-1\rTXA|1||||||||||||||||||CA", true)]
    [InlineData("ORU^R01", "OBR|1|P1|ACC-1\rOBX|1|ED|ECG||||||||D", true)]
    [InlineData("ORU^R01", "OBR|1|P1|ACC-1\rOBX|1|ED|ECG||^Application^PDF^Base64^||||||D", false)]
    [InlineData("ORU^R01", "OBR|1|P1|ACC-2|ECG|||||||||||||||||||||X", false)]
    public async Task AStudyThatCameWithNoOrder_IsWithdrawnByItsAccessionNumber(
        string type,
        string segments,
        bool isWithdrawn
    )
    {
        using Ward ward = new();
        await ward.FileAsync("100");
        await ward.TellAsync(type, "PID|1||100", segments);
        await ward.SettleAsync();
        ward.AssertFiledFor(isWithdrawn ? [] : ["100"]);
    }

    [Theory]
    [InlineData("ECG1|", "ECG2|")]
    [InlineData("ECG|2", "ECG|1")]
    public async Task PiecesThatCannotBeJoinedSurely_AreRefused_NotKeptInPart(string first, string second)
    {
        using Ward ward = new();
        string Piece(string name, byte[] bytes) => Ward.Obx(bytes).Replace("|ECG||", $"|{name}|");
        byte[] message = Encoding.UTF8.GetBytes(
            ward.Message(
                "ORU^R01",
                "PID|1||100",
                "OBR|1",
                Piece(first, [.. "ISHNE1.0"u8, .. new byte[600]]),
                Piece(second, new byte[600])
            )
        );
        Assert.Equal("AE", await ward.TellAsync(message));
        Assert.False(ward.Query(db => db.Studies.Any()));
    }

    private static async Task SendAsync(Ward ward, string status, params string[] observations)
    {
        Assert.Equal(
            "AA",
            await ward.TellAsync(
                "ORU^R01",
                ["PID|1||100^^^HOSP^MR", $"OBR|1|P1|F1|ECG{new string('|', 21)}{status}", .. observations]
            )
        );
        await ward.SettleAsync();
    }

    private static async Task OrderAsync(Ward ward, string patient, string orc, string accession) =>
        Assert.Equal(
            "AA",
            await ward.TellAsync(
                "ORM^O01",
                $"PID|1||{patient}^^^HOSP^MR",
                $"ORC|{orc}",
                $"OBR|1{new string('|', 17)}{accession}"
            )
        );
}
