using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Tests;

public class SampleBlockTests
{
    // A study's identity is made from these values, so they must not depend on whether a sample falls in a vector or in the rest.
    [Theory]
    [InlineData("Int8", 0)]
    [InlineData("UInt8", 1)]
    [InlineData("Int16", 0)]
    [InlineData("Int16", 4)]
    [InlineData("UInt16", 4)]
    [InlineData("Int24", 0)]
    [InlineData("Int32", 0)]
    [InlineData("Packed12", 0)]
    [InlineData("Split10", 0)]
    [InlineData("Packed10", 0)]
    public void ASample_HasTheSameBits_ReadAloneOrAmongOthers(string name, int unusedBits)
    {
        const int Count = 1003,
            Width = 3;
        var format = Enum.Parse<SampleFormat>(name);
        using Scratch files = new();
        byte[] bytes = new byte[4 * Width * Count];
        new Random(1).NextBytes(bytes.AsSpan(24));
        File.WriteAllBytes(files["samples"], bytes);
        using var file = File.OpenHandle(files["samples"]);
        SampleBlock block = new()
        {
            File = file,
            ByteOffset = 0,
            Format = format,
            Width = Width,
            SampleCount = Count,
            Missing = 0,
            Channels = [new(1, 0, 4.88 / 3, -0.1, unusedBits)],
        };
        float[] together = new float[Count],
            alone = new float[Count];
        block.CopyTo(0, Count, together);
        for (int i = 0; i < Count; i++)
            block.CopyTo(i, 1, alone.AsSpan(i, 1));
        Assert.Equal(alone, together);
        Assert.Equal(float.NaN, together[0]);
        Assert.True(together.Distinct().Count() > 100);
    }
}
