using System.Text;
using TwaGateway.Host.Casework;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>Merges and changes of number: made, doubted and undone.</summary>
public class MergeTests
{
    [Theory]
    [InlineData("A18", "PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^MR")]
    [InlineData("A30", "PID|1||200", "MRG|100")]
    [InlineData("A34", "PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP")]
    [InlineData("A36", "PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^MR||300")]
    [InlineData("A39", "PID|1|200^^^HOSP^MR", "MRG||||100^^^HOSP^MR")]
    [InlineData("A40", "PID|1||200^^^HOSP^MR~100^^^HOSP^MR", "MRG|100^^^HOSP^MR")]
    [InlineData("A40", "PID|1||400^^^HOSP^PI~200^^^HOSP^MR", "MRG|300^^^HOSP^PI~100^^^HOSP^MR")]
    [InlineData("A47", "PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^MR")]
    public async Task EveryEventThatCarriesAMerge_MovesTheRecordNumberAndNoOther(string trigger, string pid, string mrg)
    {
        using Ward ward = new();
        Assert.Equal("AA", await ward.TellAsync($"ADT^{trigger}", pid, mrg));
        await ward.FileAsync("100");
        await ward.FileAsync("300", day: 2);
        ward.AssertFiledFor("200", "300");
    }

    [Theory]
    [InlineData("PID|1||200^^^NORTH&2.999.7&ISO^MR", "MRG|100^^^NORTH&2.999.7&ISO^MR")]
    [InlineData("PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^PI")]
    [InlineData("PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^AN")]
    [InlineData("PID|1||200^^^HOSP^MR", "MRG|100^^^SOUTH^MR")]
    [InlineData("PID|1||200^^^HOSP^MR~300^^^HOSP^MR", "MRG|100^^^HOSP^MR")]
    [InlineData("PID|1||200^^^HOSP^MR", "MRG|100^^^HOSP^MR\rPID|2||400^^^HOSP^MR")]
    public async Task AMergeThatCannotTakeEffectWhole_IsRefused_AndChangesNothing(string pid, string mrg)
    {
        using Ward ward = new();
        Assert.Equal("AE", await ward.TellAsync("ADT^A40", pid, mrg));
        await ward.FileAsync("100");
        ward.AssertFiledFor("100");
    }

    [Fact]
    public async Task AnUnlink_UndoesAMerge_EvenIfTheMergeIsSentAgain()
    {
        using Ward ward = new();
        byte[] merge = Encoding.UTF8.GetBytes(ward.Message("ADT^A40", "PID|1||200", "MRG|100"));
        await ward.TellAsync(merge);
        await ward.TellAsync("ADT^A37", "PID|1||200", "PID|2||100");
        Assert.Equal("AA", await ward.TellAsync(merge));
        await ward.FileAsync("100");
        ward.AssertFiledFor("100");
    }

    [Fact]
    public async Task AMergeTheOtherWayRound_ReplacesTheFirst()
    {
        using Ward ward = new();
        await ward.MergeAsync("100", "200");
        await ward.MergeAsync("200", "100");
        await ward.FileAsync("200");
        ward.AssertFiledFor("100");
    }

    [Theory]
    [InlineData(true, "200")]
    [InlineData(false, "100")]
    public async Task ARetiredNumberThatIsRegisteredAgain_HoldsItsStudies_UntilAnOperatorDecides(
        bool stands,
        string chart
    )
    {
        using Ward ward = new();
        await ward.MergeAsync("100", "200");
        await ward.TellAsync("ADT^A04", "PID|1||100^^^HOSP^MR||Ostrel^Mina||19600101");
        string id = await ward.FileAsync("100");
        ward.AssertFiledFor();
        Assert.Contains("100 was merged into 200. Confirm or undo", ward.Delivery(id, Ward.Fhir).Reason);

        await DecideAsync(ward, stands);
        ward.AssertFiledFor(chart);
    }

    [Fact]
    public async Task WhatWasFiledThroughAnUndoneMerge_IsHeldForADecision_AndItsHistorySaysSo()
    {
        using Ward ward = new();
        await ward.MergeAsync("100", "200");
        string id = await ward.FileAsync("100");
        await DecideAsync(ward, stands: false);
        Assert.Contains("It is in the chart of 200", ward.Delivery(id, Ward.Hl7).Reason);
        Assert.Equal(DeliveryOutcome.NeedsDecision, ward.Delivery(id, Ward.Fhir).LastOutcome);
        Assert.Equal(
            "100 into 200",
            ward.Query(db => db.Audit.Single(row => row.StudyId == id && row.Action == "undo-merge").Detail)
        );

        await ward.ActAsync(id, new Assign(new("100")));
        ward.AssertFiledFor("100");
    }

    [Fact]
    public async Task AnAssignmentToARetiredNumber_IsRefused_NotDiverted()
    {
        using Ward ward = new();
        await ward.MergeAsync("100", "200");
        string id = await ward.FileAsync("300");
        Assert.StartsWith("100 has been merged into 200.", await ward.TryAsync(id, new Assign(new("100"))));
        ward.AssertFiledFor("300");
    }

    [Fact]
    public async Task AChangeAfterAMerge_MovesTheResultToTheSurvivor()
    {
        using Ward ward = new();
        string id = await ward.FileAsync("100");
        await ward.MergeAsync("100", "200");
        await ward.ActAsync(id, new Review());
        ward.AssertFiledFor("200");
        Assert.Equal(["200"], ward.FhirCharts("Flag"));
    }

    [Fact]
    public async Task ARecordingThatCameAgainThroughAWrongMerge_IsStillFoundByItsUndoing()
    {
        using Ward ward = new();
        string id = await ward.SendAsync(Ward.Header("100"));
        await ward.MergeAsync("100", "200");
        await ward.FileAsync("200");
        await DecideAsync(ward, stands: false);
        Assert.Equal(StudyStatus.Held, ward.Status(id));
    }

    [Fact]
    public async Task ACopyThatAMergeSettled_IsHeldAgainWhenThatIsUndone()
    {
        using Ward ward = new();
        await ward.FileAsync("100");
        string copy = await ward.FileAsync("200");
        await ward.MergeAsync("100", "200");
        Assert.Equal(StudyStatus.Dismissed, ward.Status(copy));
        await DecideAsync(ward, stands: false);
        Assert.Equal(StudyStatus.Held, ward.Status(copy));
    }

    [Fact]
    public async Task AnUnlinkAcrossSeveralMerges_PutsEachInDoubt()
    {
        using Ward ward = new();
        await ward.MergeAsync("100", "200");
        await ward.MergeAsync("200", "300");
        await ward.TellAsync("ADT^A37", "PID|1||100", "PID|2||300");
        await ward.FileAsync("100");
        await ward.FileAsync("200", day: 2);
        ward.AssertFiledFor();
    }

    [Theory]
    [InlineData("NORTH", "SOUTH")]
    [InlineData("GENERAL&2.999.7&ISO", "GENERAL&2.999.8&ISO")]
    public async Task WithNoSettings_OneIssuersMergeDoesNotDivertAnothersNumber(string one, string other)
    {
        using Ward ward = new(settings =>
        {
            settings.Patients.IdentifierSystem = null;
            settings.Destinations.Remove(Ward.Fhir);
        });
        Assert.Equal("AA", await ward.TellAsync("ADT^A40", $"PID|1||200^^^{one}", $"MRG|100^^^{one}"));
        await ward.TellAsync("ORU^R01", $"PID|1||100^^^{other}", "OBR|1", Ward.Obx(Ward.File(Ward.Header("100"))));
        await ward.TellAsync(
            "ORU^R01",
            $"PID|1||100^^^{one}",
            "OBR|1",
            Ward.Obx(Ward.File(Ward.Header("100", day: 2)))
        );
        await ward.SettleAsync();
        ward.AssertFiledFor("200");
    }

    private static async Task DecideAsync(Ward ward, bool stands)
    {
        var decided = await ward.Get<PatientFeed>()
            .DecideAsync(ward.Query(db => db.Merges.Single().Id), stands, "operator");
        Assert.Null(decided.Refusal);
        await ward.SettleAsync();
    }
}
