using System.Net;
using System.Net.Http.Headers;

namespace TwaGateway.Host.Tests.Api;

public class PatientApiTests
{
    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task AMerge_IsListed_AndOnlyAnOperatorUndoesIt_Once()
    {
        using var gateway = await TestGateway.StartAsync();
        await gateway.MllpAsync(
            "MSH|^~\\&|EHR||||20240305||ADT^A40|1|P|2.5.1\nPID|1||200||Varnel^Ida||19480607\nMRG|100"
        );
        var merge = Assert.Single((await gateway.GetAsync("/api/merges?patientId=100")).AsArray());
        Assert.Equal(
            ("200", "active", "hl7:EHR ADT^A40"),
            ((string)merge["survivorId"], (string)merge["state"], (string)merge["source"])
        );
        Assert.Matches(
            "Varnel, Ida.*1948-06-07",
            (await gateway.GetAsync("/api/patients?patientId=200")).ToJsonString()
        );
        Assert.StartsWith(
            "100 has been merged",
            (string)(await gateway.GetAsync("/api/patients?patientId=100"))["objection"]
        );

        async Task<HttpStatusCode> UndoAsync(string role)
        {
            gateway.Http.DefaultRequestHeaders.Authorization = new("Bearer", TestGateway.Key(role));
            return (await gateway.Http.PostAsync($"/api/merges/{merge["id"]}/undo", null)).StatusCode;
        }

        Assert.Equal(
            [HttpStatusCode.Forbidden, HttpStatusCode.OK, HttpStatusCode.Conflict],
            [await UndoAsync("Viewer"), await UndoAsync("Operator"), await UndoAsync("Operator")]
        );
        Assert.Equal("undone", (string)(await gateway.GetAsync("/api/merges"))[0]["state"]);
    }

    [Fact]
    public async Task AStudyByStow_MayGiveItsTypeWithOrWithoutQuotes()
    {
        Slow.Only();
        using var gateway = await TestGateway.StartAsync();
        foreach (string type in new[] { "application/dicom", "\"application/dicom\"" })
        {
            using ByteArrayContent part = new(File.ReadAllBytes(gateway.Study($"P-{type.Length}")));
            part.Headers.ContentType = new MediaTypeHeaderValue("application/dicom");
            using MultipartContent body = new("related", "b") { part };
            body.Headers.Remove("Content-Type");
            body.Headers.TryAddWithoutValidation("Content-Type", $"multipart/related; type={type}; boundary=b");
            Assert.Equal(
                HttpStatusCode.OK,
                (await gateway.Http.PostAsync("/dicom-web/studies", body, Stop)).StatusCode
            );
        }

        Assert.Equal(2, gateway.Query(db => db.Studies.Count()));
    }

    [Theory]
    [InlineData(false, "MSA|AA|1")]
    [InlineData(true, "MSA|CA|1")]
    public async Task ACommitAcknowledgement_IsGivenOnlyWhereTheSettingAsks(bool isEnhanced, string answer)
    {
        Slow.Only();
        using var gateway = await TestGateway.StartAsync(("Mllp:EnhancedAcknowledgements", isEnhanced));
        Assert.Equal(
            answer,
            await gateway.MllpAsync("MSH|^~\\&|EHR||||20240305||ADT^A08|1|P|2.5.1|||AL|NE\nPID|1||200")
        );
    }
}
