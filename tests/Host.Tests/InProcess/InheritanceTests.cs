using TwaGateway.Host.Casework;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>What a destination holds that the ledger lacks: after a restore, and from version 1.0.</summary>
public class InheritanceTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task WhatWasFiledAfterTheBackup_IsNotFiledAgain(bool isConditional)
    {
        using Ward ward = new(settings => settings.Destinations[Ward.Fhir].Conditional = isConditional);
        ward.Ehr.IndexLag = TimeSpan.FromSeconds(8);
        string id = await ward.SendAsync(Ward.Header("100"));
        await ward.RunJobAsync();
        using var backup = ward.BackUp();
        await ward.SettleAsync();

        await ward.RestoreAsync(backup);
        ward.AssertFiledFor("100");
        Assert.Equal(["100", "100"], ward.FhirCharts("Observation"));
        Assert.Equal(StudyStatus.Delivered, ward.Status(id));
    }

    [Fact]
    public async Task OurOwnChangeAfterTheBackup_IsNotTakenForSomeoneElses()
    {
        using Ward ward = new();
        string id = await ward.FileAsync("100");
        using var backup = ward.BackUp();
        await ward.ActAsync(id, new Review());

        await ward.RestoreAsync(backup);
        await ward.ActAsync(id, new Assign(new("200")));
        ward.AssertFiledFor("200");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task TheIdThatVersion1WouldGive_FindsOnlyWhatThatVersionStored(bool isOfVersion1)
    {
        using Ward ward = new();
        using Scratch files = new();
        string path = files.Write("a.dcm", new MemoryEcg(["DII"], 200, [MemoryEcg.Of(TestGateway.Positive).Leads[0]]));
        string oldId = Interop.StudyFingerprint.OfVersion1(path);
        ward.Query(db =>
        {
            db.Studies.Add(
                new()
                {
                    Id = oldId,
                    ReceivedAt = default,
                    Channel = Settings.Channel.Http,
                    DurationSeconds = 150,
                    PatientId = "P-1",
                    IsOfVersion1 = isOfVersion1,
                }
            );
            return db.SaveChanges();
        });

        using var file = File.OpenRead(path);
        var receipt = await ward.Get<Host.Intake.StudyIntake>()
            .AcceptAsync(file, new(Settings.Channel.Http, "cart"), TestContext.Current.CancellationToken);
        Assert.Equal(isOfVersion1, receipt.StudyId == oldId);
    }

    [Fact]
    public async Task WhatVersion1Filed_IsAmendedInPlace_AndItsFlagCounts()
    {
        using Ward ward = new();
        string id = await ward.FileAsync("100");
        ward.MakeItVersion1s();
        await ward.FileAsync("100", day: 2);
        await ward.ActAsync(id, new Review());
        ward.AssertFiledFor("100", "100");
        Assert.Equal(["100"], ward.FhirCharts("Flag"));
        Assert.Equal(StudyStatus.Delivered, ward.Status(id));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task WhatVersion1Filed_IsWithdrawnFromTheChartThatItWentTo_WheneverTheMergeCame(bool mergeIsFirst)
    {
        using Ward ward = new();
        if (mergeIsFirst)
            await ward.MergeAsync("100", "200");
        string id = await ward.FileAsync("100");
        await ward.MergeAsync("100", "200");
        ward.MakeItVersion1s();

        await ward.Get<PatientFeed>().DecideAsync(ward.Query(db => db.Merges.Single().Id), stands: false, "operator");
        await ward.ActAsync(id, new Assign(new("300")));
        ward.AssertFiledFor("300");
        Assert.Equal(["300"], ward.FhirCharts("Flag"));
    }
}
