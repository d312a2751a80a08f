using System.Text;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>Which identifiers find a chart, and what is checked against the feed.</summary>
public class IdentityTests
{
    [Theory]
    [InlineData("100^^^HOSP^MR", true)]
    [InlineData("100", true)]
    [InlineData("100^^^&2.999.1&ISO^MR", true)]
    [InlineData("100^^^OTHER&2.999.1&ISO^PI", true)]
    [InlineData("100^^^HOSP&2.999.7&ISO^MR", false)]
    [InlineData("100^^^2.999.7^MR", false)]
    [InlineData("100^^^SOUTH^MR", false)]
    [InlineData("100^^^HOSP^AN", false)]
    [InlineData("100^^^HOSP^VN", false)]
    public async Task OnlyARecordNumberOfOurOwn_FindsAChart(string identifier, bool isFiled)
    {
        using Ward ward = new(settings => List(settings, "HOSP", TestGateway.Mrn));
        Assert.Equal(
            "AA",
            await ward.TellAsync("ORU^R01", $"PID|1||{identifier}", "OBR|1", Ward.Obx(Ward.File(Ward.Header("100"))))
        );
        await ward.SettleAsync();
        ward.AssertFiledFor(isFiled ? ["100"] : []);
        Assert.Equal(
            isFiled ? StudyStatus.Delivered : StudyStatus.Held,
            ward.Status(ward.Query(db => db.Studies.Single().Id))
        );
    }

    [Fact]
    public async Task AnAccountNumberInTheFile_IsFiledUnderTheRecordNumberBesideIt()
    {
        using Ward ward = new();
        await ward.TellAsync(
            "ORU^R01",
            "PID|1||200^^^HOSP^MR~300^^^HOSP^AN",
            "OBR|1",
            Ward.Obx(Ward.File(Ward.Header("300")))
        );
        await ward.SettleAsync();
        ward.AssertFiledFor("200");
    }

    [Fact]
    public async Task OurAuthority_NamesOnlyOurOwnNumbers()
    {
        using Ward ward = new(settings =>
        {
            List(settings, "HOSP", TestGateway.Mrn);
            List(settings, "NORTH", "urn:oid:2.999.7");
            settings.Destinations[Ward.Hl7].AssigningAuthority = "MAIN&2.999.1&ISO";
        });
        await ward.FileAsync(Ward.Header("200") with { PatientIdIssuer = "HOSP" });
        await ward.FileAsync(Ward.Header("100", day: 2) with { PatientIdIssuer = "NORTH" });
        Assert.Equal(["200^^^MAIN&2.999.1&ISO^MR", "100^^^NORTH^MR"], ward.Receiver.Seen.Select(oru => oru["PID", 3]));
    }

    [Theory]
    [InlineData("19990909|F", "The study has 1960-01-01, and the EHR has 1999-09-09 for 100")]
    [InlineData("19600101|M", "The study has F, and the EHR has M for 100")]
    public async Task DetailsThatDisagreeWithTheFeed_HoldTheStudy_UntilTheFeedCorrectsThem(string wrong, string reason)
    {
        using Ward ward = new();
        await ward.TellAsync("ADT^A04", $"PID|1||100^^^HOSP^MR||Ostrel^Mina||{wrong}");
        string id = await ward.FileAsync(Ward.Header("100") with { Sex = "F" });
        ward.AssertFiledFor();
        Assert.Contains(reason, ward.Delivery(id, Ward.Hl7).Reason);

        await ward.TellAsync("ADT^A08", "PID|1||100^^^HOSP^MR||||19600101|F");
        await ward.SettleAsync();
        ward.AssertFiledFor("100");
        Assert.Equal("Ostrel^Mina", ward.Receiver.Seen.Single()["PID", 5]);
    }

    [Fact]
    public async Task AnAssignment_IsCheckedAgainstTheFeed()
    {
        using Ward ward = new();
        await ward.TellAsync("ADT^A04", "PID|1||200^^^HOSP^MR||Ostrel^Mina||19990909");
        string id = await ward.FileAsync("100");
        Assert.Contains("1999-09-09", await ward.TryAsync(id, new Assign(new("200", BirthDate: new(1960, 1, 1)))));
        ward.AssertFiledFor("100");
    }

    [Fact]
    public async Task ASurvivorsNumber_GoesWithTheSurvivorsName()
    {
        using Ward ward = new();
        await ward.TellAsync("ADT^A40", "PID|1||200^^^HOSP^MR||Varnel^Ida||19600101", "MRG|TMP1^^^HOSP^MR");
        await ward.FileAsync(Ward.Header("TMP1") with { PatientName = new("Trauma", "Alpha") });
        Assert.Equal(
            ("200", "Varnel^Ida"),
            (ward.Receiver.Seen.Single().Patient, ward.Receiver.Seen.Single()["PID", 5])
        );
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("latin1")]
    public async Task ANameWithNoStatedCharacterSet_KeepsItsParts(string encoding)
    {
        using Ward ward = new();
        string message = ward.Message(
            "ORU^R01",
            "PID|1||100||Brückwald^Zoë",
            "OBR|1",
            Ward.Obx(Ward.File(Ward.Header("100")))
        );
        Assert.Equal("AA", await ward.TellAsync(Encoding.GetEncoding(encoding).GetBytes(message)));
        await ward.SettleAsync();
        Assert.Equal("Brückwald^Zoë", ward.Receiver.Seen.Single()["PID", 5]);
    }

    [Fact]
    public async Task TheSameRecordingUnderAnotherPatient_IsHeldWithBothShown_AndAnOperatorMovesIt()
    {
        using Ward ward = new();
        string first = await ward.FileAsync("100");
        string copy = await ward.FileAsync("300");
        ward.AssertFiledFor("100");
        Assert.Equal(StudyStatus.Held, ward.Status(copy));
        Assert.Matches($"came for 300.*study {first} has it for 100", ward.Study(copy).Reason);

        await ward.ActAsync(copy, new Assign(new("300")));
        ward.AssertFiledFor("300");
        Assert.Equal((StudyStatus.Delivered, StudyStatus.Dismissed), (ward.Status(first), ward.Status(copy)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task TheSameRecordingOfOnePatient_IsOneResult_WhicheverComesFirst(bool mergeIsFirst)
    {
        using Ward ward = new();
        if (mergeIsFirst)
            await ward.MergeAsync("100", "200");
        await ward.FileAsync("100");
        string again = await ward.FileAsync("200");
        await ward.MergeAsync("100", "200");
        await ward.SettleAsync();
        ward.AssertFiledFor(mergeIsFirst ? "200" : "100");
        Assert.NotEqual(StudyStatus.Held, ward.Status(again));
    }

    [Fact]
    public async Task ATestSystem_MayFileOneRecordingForSeveralPatients()
    {
        using Ward ward = new(settings => settings.Patients.AcceptCopies = true);
        await ward.FileAsync("100");
        await ward.FileAsync("300");
        ward.AssertFiledFor("100", "300");
    }

    internal static void List(GatewaySettings settings, string issuer, string system) =>
        settings.Patients.Issuers.Add(new() { Issuer = issuer, System = system });
}
