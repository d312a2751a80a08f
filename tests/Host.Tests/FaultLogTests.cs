using Microsoft.Extensions.Logging;
using TwaGateway.Host.Tests.InProcess;

namespace TwaGateway.Host.Tests;

public class FaultLogTests
{
    [Fact]
    public async Task AFaultOfOurOwn_IsLoggedWithItsTypeAndStack_AndNotItsWords()
    {
        using Ward ward = new();
        ward.Receiver.Habit = Fail;
        string id = await ward.FileAsync("100");
        string line = Assert.Single(ward.Log.Lines, logged => logged.Level == LogLevel.Error).Text;
        Assert.Matches(
            @"System\.FormatException.* at .*FaultLogTests\.Fail.*Caused by System\.ArgumentException",
            line
        );
        Assert.DoesNotContain(ward.Log.Lines, logged => logged.Text.Contains("Varnel"));
        Assert.Contains("Varnel", ward.Delivery(id, Ward.Hl7).Reason);
    }

    private static ReceiverFault Fail(Oru oru) =>
        throw new FormatException("Varnel, Ida", new ArgumentException("Varnel"));
}
