namespace TwaGateway.Interop.Tests;

public class DateTests
{
    [Theory]
    [InlineData("19510502", "19510502")]
    [InlineData("1951-05-02", "19510502")]
    [InlineData("1951.5.2", "19510502")]
    [InlineData("2.5.1951", "19510502")]
    [InlineData("02-may-1951", "19510502")]
    [InlineData("02-MÄR-1951", "19510302")]
    [InlineData("May 2, 1951", "19510502")]
    [InlineData("25/05/1951", "19510525")]
    [InlineData("05/25/1951", "19510525")]
    [InlineData("02/05/1951", null)]
    [InlineData("02.05.51", null)]
    [InlineData("1951-02-30", null)]
    [InlineData("2024-03-05T09:30:00Z", "20240305093000+0000")]
    [InlineData("2024-03-05 09:30:00.5-05:00", "20240305093000-0500")]
    [InlineData("20240305T093000", "20240305093000")]
    [InlineData("05.03.2024 9:30", "20240305093000")]
    [InlineData("3/25/2024 9:30:00 PM", "20240325213000")]
    public void ATime_IsReadOnlyIfItHasOneReading(string text, string read) =>
        Assert.Equal(read, Dates.Timestamp(text)?.ToTimestamp());
}
