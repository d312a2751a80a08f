using System.Text;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Interop.Tests;

public class AcknowledgementTests
{
    [Theory]
    [InlineData("", "", null, "AA")]
    [InlineData("AL", "AL", null, "CA AA")]
    [InlineData("AL", "NE", null, "CA")]
    [InlineData("NE", "AL", null, "AA")]
    [InlineData("NE", "NE", null, "")]
    [InlineData("ER", "ER", null, "")]
    [InlineData("SU", "SU", Hl7Error.DataType, "")]
    [InlineData("ER", "AL", Hl7Error.DataType, "CE")]
    [InlineData("NE", "ER", Hl7Error.DataType, "AE")]
    [InlineData("AL", "AL", Hl7Error.UnsupportedProcessingId, "CR")]
    public void InEnhancedMode_TheAnswersAreThoseThatMsh15And16AskFor(
        string accept,
        string application,
        Hl7Error? error,
        string codes
    )
    {
        using MemoryStream frame = new(
            Encoding.ASCII.GetBytes($"MSH|^~\\&|EHR||||20240305||ADT^A08|1|P|2.5.1|||{accept}|{application}\r")
        );
        Hl7Exception failure = error is null ? null : new(error.Value, "No.");
        var answers = MessageHeader.Read(frame).AcknowledgeAsAsked(failure, DateTimeOffset.UnixEpoch);
        Assert.Equal(
            codes,
            string.Join(' ', answers.Select(answer => Encoding.ASCII.GetString(answer).Split("MSA|")[1][..2]))
        );
    }
}
