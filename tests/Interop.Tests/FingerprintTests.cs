namespace TwaGateway.Interop.Tests;

public class FingerprintTests
{
    // 37 samples fill several vectors of any width and leave a rest, and an id must not depend on which a sample is in.
    [Theory]
    [InlineData(1f, 64)]
    [InlineData(0.5f / 64, 0)]
    [InlineData(1.5f / 64, 2)]
    [InlineData(-2.5f / 64, -2)]
    [InlineData(1e12f, int.MaxValue)]
    [InlineData(-1e12f, int.MinValue)]
    [InlineData(float.NaN, int.MinValue)]
    public void ASample_HasOneStep_OnEveryProcessor(float microvolts, int step)
    {
        var steps = new int[37];
        StudyFingerprint.Quantise([.. Enumerable.Repeat(microvolts, steps.Length)], steps);
        Assert.Equal(Enumerable.Repeat(step, steps.Length), steps);
    }

    [Fact]
    public void TheRecordingsFingerprint_IgnoresThePatient_AndNothingElse()
    {
        MemoryEcg ecg = new(
            ["II"],
            250,
            [
                [1, 2, 3],
            ]
        );
        StudyHeader header = new() { PatientId = "A1", Start = RecordedTime.Parse("20240102030405") };
        var (study, recording) = StudyFingerprint.Both(header, ecg);

        Assert.Equal(StudyFingerprint.Of(header, ecg), study);
        Assert.Equal(recording, StudyFingerprint.Both(header with { PatientId = "B2" }, ecg).Recording);
        Assert.NotEqual(recording, StudyFingerprint.Of(header with { PatientId = null }, ecg));
        Assert.NotEqual(recording, StudyFingerprint.Both(header with { Start = null }, ecg).Recording);
        Assert.NotEqual(
            recording,
            StudyFingerprint
                .Both(
                    header,
                    new MemoryEcg(
                        ["II"],
                        250,
                        [
                            [1, 2, 4],
                        ]
                    )
                )
                .Recording
        );
    }
}
