using TwaGateway.Signal.Summarising;

namespace TwaGateway.Signal.Tests.Summarising;

/// <summary>Alternans that is local, brief, late or paced.</summary>
public class HiddenAlternansTests
{
    private static readonly SimulationPlan TwelveLeads = new()
    {
        RateHz = 250,
        DurationSeconds = 150,
        TwelveLeads = true,
        MuscleMicrovolts = 6,
        WanderMicrovolts = 30,
    };

    [Fact]
    public void InV2Alone_IsMeasuredThere_WhileTheAmplitudeStaysThatOverXyz()
    {
        var study = Studies.Of(TwelveLeads with { AlternansMicrovolts = 80, OnlyInLead = "V2" });
        var summary = Summarise(study);
        Assert.Equal("V2", summary.Strongest.Lead);
        Near.Share(80, summary.Strongest.Microvolts, 0.05);

        // V2's weights in Kors' regression have a length of 0.081.
        Near.Share(6.5, summary.Amplitude.Value, 0.25);
        Assert.Equal(["X", "Y", "Z"], summary.Leads);
        Assert.Equal(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], summary.TestedLeads);
        Near.Share(80, Methods.Mma.Run(study).Value("mma"), 0.1);
    }

    [Fact]
    public void ALimbLeadThatIsASumOfOthers_CanBeTheStrongest()
    {
        // I and II alternate by 30 µV in opposite directions, so III does by 60.
        var with = MemoryEcg.Of(Studies.Clean with { AlternansMicrovolts = 30, OnlyInLead = "X" }).Leads;
        var without = MemoryEcg.Of(Studies.Clean).Leads;
        float[] one = with[0];
        float[] two = [.. with[1].Select((value, i) => value - (with[0][i] - without[0][i]))];
        float[] three = [.. two.Zip(one, (second, first) => second - first)];
        var strongest = Summarise(Studies.Of(new MemoryEcg(["I", "II", "III"], 250, [one, two, three]))).Strongest;
        Assert.Equal("III", strongest.Lead);
        Near.Share(60, strongest.Microvolts, 0.05);
    }

    [Theory]
    [InlineData(15, 62, 600)]
    [InlineData(20, 80, 590)]
    [InlineData(40, 105, 1150)]
    public void ABriefEpisode_IsFoundTimedAndMeasured(double seconds, double bpm, double start)
    {
        var summary = Summarise(
            Studies.Of(
                Studies.Ambulatory with
                {
                    DurationSeconds = 1200,
                    Bpm = [bpm],
                    AlternansMicrovolts = 120,
                    EpisodeSeconds = (start, start + seconds),
                }
            )
        );
        var episode = Assert.Single(summary.Episodes);
        Assert.Equal(start, episode.StartSeconds, 5.0);
        Assert.Equal(start + seconds, episode.EndSeconds, 5.0);
        Near.Share(120, summary.Amplitude.Value, 0.2);
        Assert.InRange(summary.PValue.Value, 0, 0.001);
    }

    [Fact]
    public void AnEpisodeInOneLead_IsMeasuredInFull()
    {
        var plan = TwelveLeads with
        {
            DurationSeconds = 600,
            Bpm = [90],
            AlternansMicrovolts = 80,
            OnlyInLead = "V2",
            EpisodeSeconds = (300, 340),
        };
        var summary = Summarise(Studies.Of(plan));
        Assert.Equal(340, Assert.Single(summary.Episodes).EndSeconds, 3.0);
        Near.Share(80, summary.Strongest.Microvolts, 0.07);
    }

    [Fact]
    public void WhatAbsentRulesOutFor20Seconds_IsFoundWhenItIsThere()
    {
        var found = Enumerable
            .Range(0, 20)
            .Select(seed =>
            {
                var plan = Studies.Ambulatory with { Seed = seed, Bpm = [62 + 2 * seed], DurationSeconds = 200 };
                double limit = Summarise(Studies.Of(plan)).RuledOut.BriefMicrovolts;
                return Summarise(
                    Studies.Of(plan with { AlternansMicrovolts = limit, OnlyInLead = "Y", EpisodeSeconds = (90, 110) })
                ).Finding;
            });
        Assert.InRange(found.Count(finding => finding == Finding.Present), 15, 20);
    }

    [Fact]
    public void OneLeadTooNoisyToTell_IsNotAbsent()
    {
        var plan = TwelveLeads with { DurationSeconds = 70 };
        var noisy = MemoryEcg.Of(plan with { MotionMicrovolts = 300 }).Leads[7];
        var ecg = MemoryEcg.Of(plan);
        ecg.Leads[7] = noisy;
        Assert.Equal(Finding.Absent, Summarise(Studies.Of(plan)).Finding);
        Assert.StartsWith("The noise could hide", Summarise(Studies.Of(ecg)).Reason);
    }

    [Theory]
    [InlineData(1.5, AlternansShape.Monophasic, 70)]
    [InlineData(1.8, AlternansShape.Late, 70)]
    [InlineData(1.8, AlternansShape.Late, 110)]
    public void WithALongQt_ALateTWaveIsNotTakenForAnArtefact(double qtScale, AlternansShape shape, double bpm)
    {
        var summary = Summarise(
            Studies.Of(
                Studies.Ambulatory with
                {
                    Bpm = [bpm],
                    QtScale = qtScale,
                    Shape = shape,
                    AlternansMicrovolts = 600,
                }
            )
        );
        Assert.Equal(Finding.Present, summary.Finding);
        Near.Share(600, summary.Amplitude.Value, 0.1);
    }

    [Theory]
    [InlineData(0, Finding.Absent)]
    [InlineData(30, Finding.Present)]
    public void AtrialPacing_IsAnalysed(double microvolts, Finding finding)
    {
        var summary = Summarise(
            Studies.Of(
                TwelveLeads with
                {
                    RateHz = 500,
                    Rhythm = SimulatedRhythm.AtrialPaced,
                    Bpm = [105],
                    AlternansMicrovolts = microvolts,
                }
            )
        );
        Assert.Equal(finding, summary.Finding);
        Assert.InRange(summary.ReadShare.Value, 0.95, 1);
    }

    [Fact]
    public void TheBeatsRead_AreNeverMoreThanTheBeatsFound()
    {
        var study = Studies.Of(Studies.Clean with { DurationSeconds = 1500 });
        Assert.InRange(Summarise(study).UsableBeats, study.Beats.Length - 4, study.Beats.Length);
    }

    [Fact]
    public void TheOnsetOfAlternans_IsNotTheMmasNoise()
    {
        var result = Methods.Mma.Run(
            Studies.Of(Studies.Clean with { AlternansMicrovolts = 150, OnlyInLead = "X", EpisodeSeconds = (121, 150) })
        );
        Assert.Equal("X", result.Measurements[0].Lead);
        Assert.InRange(result.Value("mma"), 125, 150);
        Assert.InRange(result.Value("noise"), 0, 2);
    }

    [Fact]
    public void TheSpectralVoltage_IsThatOfTheSustainedRun_NotOfTheQuietRest()
    {
        var plan = Studies.Clean with { AlternansMicrovolts = 40, DurationSeconds = 1800 };
        double throughout = Methods.Spectral.Run(Studies.Of(plan with { DurationSeconds = 300 })).Value("valt");
        Near.Share(
            throughout,
            Methods.Spectral.Run(Studies.Of(plan with { EpisodeSeconds = (600, 900) })).Value("valt"),
            0.1
        );
    }

    [Fact]
    public void AHoltersChestLead_CountsAloneForTheSpectralMethod()
    {
        var holter = MemoryEcg
            .Of(TwelveLeads with { DurationSeconds = 240, AlternansMicrovolts = 40, OnlyInLead = "V5" })
            .Pick(1, 6, 10);
        var onset = Methods
            .Spectral.Run(Studies.Of(holter))
            .Measurements.Single(found => found.Name == "onset-heart-rate");
        Assert.Equal("V5", onset.Lead);
    }

    private static Summary Summarise(Study study) => AlternansSummary.Of(study, TestContext.Current.CancellationToken);
}
