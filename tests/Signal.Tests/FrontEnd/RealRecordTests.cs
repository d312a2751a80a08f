using TwaGateway.Bench.Validation;

namespace TwaGateway.Signal.Tests.FrontEnd;

/// <summary>The front end against the labels that the public databases were published with.</summary>
public class RealRecordTests
{
    [Fact]
    public void MitBih_BeatsAndVpcsAreFound()
    {
        var score = Annotations.ScoreBeats(Needs.Data("mitdb"));
        Assert.InRange(score.QrsSensitivity, 99.7, 100);
        Assert.InRange(score.QrsPredictivity, 99.7, 100);
        Assert.InRange(score.VpcSensitivity, 90, 100);
        Assert.InRange(score.VpcPredictivity, 90, 100);
    }

    [Fact]
    public void Ludb_BoundariesAreWithinTheAims()
    {
        var errors = Annotations.BoundaryErrors(Needs.Data("ludb"), rank: 2);
        Assert.InRange(errors.Count, 150, int.MaxValue);
        Assert.InRange(errors.Average(error => Math.Abs(error.QrsOnset)), 0, 10);
        Assert.InRange(errors.Average(error => Math.Abs(error.QrsEnd)), 0, 10);
        Assert.InRange(errors.Average(error => Math.Abs(error.TEnd)), 0, 20);
    }

    [Theory]
    [InlineData("cpsc2021/data_8_2.hea", Rhythm.AtrialFibrillation)]
    [InlineData("cpsc2021/data_8_3.hea", Rhythm.AtrialFibrillation)]
    [InlineData("cpsc2021/data_21_8.hea", Rhythm.Sinus)]
    [InlineData("mitdb/102.hea", Rhythm.Paced)]
    [InlineData("mitdb/109.hea", Rhythm.Sinus)]
    [InlineData("mitdb/118.hea", Rhythm.Sinus)]
    public void TheRecordsRhythm_IsThatOfMostBeats(string record, Rhythm rhythm)
    {
        var beats = Annotations.Prepare(Needs.Data(record)).Beats;
        Assert.InRange(beats.Count(beat => beat.Rhythm == rhythm), 0.9 * beats.Length, beats.Length);
    }
}
