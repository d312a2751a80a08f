using TwaGateway.Signal.Windows;

namespace TwaGateway.Signal.Tests.FrontEnd;

public class BeatTests
{
    public static TheoryData<string> Faults => ["missing", "zero", "rail", "hum", "noise"];

    [Theory]
    [InlineData(125, 45, false)]
    [InlineData(200, 170, false)]
    [InlineData(360, 80, true)]
    [InlineData(2000, 100, false)]
    public void EveryBeat_IsFoundAndLabelled(double rateHz, double bpm, bool twelve)
    {
        SimulatedEcg ecg = new(
            Studies.Ambulatory with
            {
                RateHz = rateHz,
                Bpm = [bpm],
                TwelveLeads = twelve,
                VpcShare = bpm < 150 ? 0.05 : 0,
                DurationSeconds = 120,
            }
        );
        AssertBeats(ecg, Studies.Of(ecg));
    }

    [Fact]
    public void SeamsBetweenBlocks_LoseAndRepeatNoBeat()
    {
        SimulatedEcg ecg = new(
            Studies.Ambulatory with
            {
                DurationSeconds = 3600,
                Bpm = [55, 140, 70],
                VpcShare = 0.01,
            }
        );
        AssertBeats(ecg, Studies.Of(ecg));
    }

    [Fact]
    public void OneLead_IsEnough()
    {
        SimulatedEcg ecg = new(Studies.Ambulatory with { VpcShare = 0.03 });
        AssertBeats(ecg, Studies.Of(MemoryEcg.Of(ecg).Pick(0)));
    }

    [Fact]
    public void Bigeminy_HasItsConductedBeatsAsTheNormalOnes()
    {
        SimulatedEcg ecg = new(Studies.Ambulatory with { Rhythm = SimulatedRhythm.Bigeminy });
        AssertBeats(ecg, Studies.Of(ecg));
    }

    [Fact]
    public void Alignment_IsFinerThanASample()
    {
        SimulatedEcg ecg = new(Studies.Clean with { RateHz = 125, Breathing = 0.02 });
        double[] errors =
        [
            .. Studies.Of(ecg).Beats.Zip(ecg.Beats, (found, made) => found.Seconds - made.Seconds).SkipLast(1),
        ];
        Assert.InRange(errors.Max() - errors.Min(), 0, 0.001);
    }

    [Theory]
    [InlineData(60)]
    [InlineData(110)]
    public void WaveBoundaries_AreThoseOfTheModel(double bpm)
    {
        // The model's Q and S waves are three deviations out at 45 and 53 ms, and its JT is 0.39 √RR − 0.09.
        SimulatedEcg ecg = new(Studies.Clean with { Bpm = [bpm] });
        var (beat, r) = (Studies.Of(ecg).Beats[20], ecg.Beats[20].Seconds);
        Assert.Equal(-0.045, beat.Seconds + beat.QrsOnsetSeconds - r, 0.015);
        Assert.Equal(0.053, beat.Seconds + beat.QrsEndSeconds - r, 0.015);
        Assert.Equal(0.05 + 0.39 * Math.Sqrt(60 / bpm) - 0.09, beat.Seconds + beat.TEndSeconds - r, 0.025);
    }

    [Theory]
    [InlineData(SimulatedRhythm.Sinus, Rhythm.Sinus)]
    [InlineData(SimulatedRhythm.AtrialFibrillation, Rhythm.AtrialFibrillation)]
    [InlineData(SimulatedRhythm.Paced, Rhythm.Paced)]
    public void TheRhythm_IsRecognised(SimulatedRhythm made, Rhythm found) =>
        Assert.All(
            Studies.Of(Studies.Ambulatory with { Rhythm = made, RateHz = 500, DurationSeconds = 90 }).Beats,
            beat => Assert.Equal(found, beat.Rhythm)
        );

    [Fact]
    public void StrongSinusArrhythmia_IsNotFibrillation() =>
        Assert.All(Studies.Of(Studies.Clean with { Breathing = 0.1, Bpm = [60] }).Beats, beat =>
            Assert.Equal(Rhythm.Sinus, beat.Rhythm)
        );

    [Theory, MemberData(nameof(Faults))]
    public void FaultInEveryLead_MakesNoBeat_AndParityFollowsTheRhythm(string fault)
    {
        SimulatedEcg ecg = new(Studies.Clean);
        var study = Studies.Of(Spoil(ecg, fault, _ => true));
        Assert.DoesNotContain(study.Beats, beat => beat.Seconds is > 100.5 and < 129.5);
        Assert.All(study.Beats.Where(beat => beat.Seconds is < 99 or > 131), beat =>
            Assert.Equal(ecg.Beats[beat.Cycle].Seconds, beat.Seconds, 0.02)
        );
    }

    [Theory, MemberData(nameof(Faults))]
    public void FaultInOneLead_DropsThatLeadForThatTime(string fault)
    {
        SimulatedEcg ecg = new(Studies.Clean);
        var study = Studies.Of(Spoil(ecg, fault, lead => lead == 0));
        AssertBeats(ecg, study);
        foreach (
            var (i, beat) in study.Beats.Index().Where(beat => Math.Abs(Math.Abs(beat.Item.Seconds - 115) - 15) > 3)
        )
            Assert.Equal([beat.Seconds is < 100 or > 130, true, true], study.Leads.Select(lead => lead.Usable[i]));
    }

    [Theory]
    [InlineData(50)]
    [InlineData(60)]
    public void MainsHum_IsRemoved(double hz)
    {
        var clean = MemoryEcg.Of(Studies.Clean with { RateHz = 500, DurationSeconds = 60 });
        var lead = Studies.Of(clean.Map((_, t, value) => value + 500 * double.CosPi(2 * hz * t))).Leads[0].Microvolts;

        // What is left at the hum's frequency, or at its alias, of 500 µV.
        Assert.InRange(
            2 * Math.Abs(lead.Select((value, i) => value * double.CosPi(2 * hz * i / Lead.RateHz)).Average()),
            0,
            0.5
        );
    }

    [Fact]
    public void TwelveLeads_GiveXyzByKors()
    {
        var plan = Studies.Clean with { DurationSeconds = 30, WhiteNoiseMicrovolts = 0 };
        var (derived, measured) = (Studies.Of(plan with { TwelveLeads = true }), Studies.Of(plan));
        Assert.Equal(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], derived.Leads.Select(lead => lead.Name));
        Assert.Equal(
            [("X", true), ("Y", true), ("Z", true)],
            derived.SpatialLeads.Select(lead => (lead.Name, lead.IsDerived))
        );
        Assert.All(derived.SpatialLeads.Zip(measured.Leads), pair =>
            Assert.InRange(pair.First.Microvolts.Zip(pair.Second.Microvolts, (a, b) => Math.Abs(a - b)).Max(), 0, 5)
        );
    }

    [Fact]
    public void TwelveLeadsWithOneFlat_UseTheRecordedLeads() =>
        Assert.Equal(
            ["I", "II", "V1", "V2", "V4", "V5", "V6"],
            Studies
                .Of(
                    MemoryEcg
                        .Of(Studies.Clean with { TwelveLeads = true, DurationSeconds = 30 })
                        .Map((lead, _, value) => lead == 8 ? 0 : value)
                )
                .SpatialLeads.Select(lead => lead.Name)
        );

    [Fact]
    public void StTWindow_StopsShortOfThePWaveAtFastRates()
    {
        static int Samples(double bpm) =>
            new Segment(new(Studies.Of(Studies.Clean with { Bpm = [bpm], DurationSeconds = 60 })), 0, 32).StTSamples;
        Assert.Equal(30, Samples(70));

        // At 120 bpm the model's P wave begins 160 ms before R, which is 290 ms after the QRS before it.
        Assert.InRange(Samples(120), 19, 28);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(13)]
    [InlineData(400)]
    public void FlatOrTinyRecording_HasNoBeats(int samples) =>
        Assert.Empty(Studies.Of(new MemoryEcg(["II"], 500, [new float[samples]])).Beats);

    private static MemoryEcg Spoil(Recording recording, string fault, Func<int, bool> inLead)
    {
        Random random = new(3);
        return MemoryEcg
            .Of(recording)
            .Map(
                (lead, t, value) =>
                    t is < 100 or > 130 || !inLead(lead)
                        ? value + 700
                        : fault switch
                        {
                            "missing" => double.NaN,
                            "zero" => 0,
                            "rail" => 16_000,
                            "hum" => 700 + 3000 * double.SinPi(100 * t) + 4 * random.NextDouble(),
                            _ => 700 + 1500 * (random.NextDouble() - 0.5),
                        }
            );
    }

    private static void AssertBeats(SimulatedEcg ecg, Study study)
    {
        var made = ecg.Beats.Where(beat => beat.Seconds < ecg.DurationSeconds - 1).ToArray();
        var found = study.Beats.Where(beat => beat.Seconds < made[^1].Seconds + 0.1).ToArray();
        Assert.Equal(made.Select(beat => beat.Label), found.Select(beat => beat.Label));
        Assert.All(found, (beat, i) => Assert.Equal(made[i].Seconds, beat.Seconds, 0.06));
        Assert.Equal(Enumerable.Range(0, made.Length), found.Select(beat => beat.Cycle));
    }
}
