using System.Numerics;

namespace TwaGateway.Signal.Tests.MethodTests;

/// <summary>Each method against what its definition gives for the simulator's known waveform d.</summary>
public class ScaleTests
{
    private static readonly SimulationPlan Plan = Studies.Clean with { AlternansMicrovolts = 50 };

    [Theory]
    [InlineData(60)]
    [InlineData(80)]
    public void EachMethod_ReadsItsOwnFunctionOfTheWaveform(double bpm)
    {
        SimulatedEcg ecg = new(Plan with { Bpm = [bpm] });
        var study = Studies.Of(ecg);
        Vector3[] d = [.. Enumerable.Range(0, 300).Select(ms => ecg.AlternansAt(ms / 1000.0, bpm))];
        double inBestLead = d.Max(v => Math.Abs(v.X));

        Near.Share(d.Average(v => v.Length()), Methods.LlrPica.Run(study).Value("iaa"), 0.03, "iaa");
        Near.Share(
            Math.Sqrt(d.Average(v => v.LengthSquared())) / 2,
            Methods.Spectral.Run(study).Value("valt"),
            0.03,
            "valt"
        );
        Near.Share(inBestLead, Methods.Mma.Run(study).Value("mma"), 0.04, "mma");

        // The size of the wave train's fundamental.
        var turned = d.Select((v, ms) => v.X * Complex.FromPolarCoordinates(1, -Math.PI * ms * bpm / 60_000))
            .Aggregate(Complex.Add);
        Near.Share(turned.Magnitude * bpm / 60_000, Method("amf").Run(study).Value("twaa-max"), 0.05, "twaa-max");

        // The mean of sin² over the last three quarters of its arch.
        Near.Share(inBestLead * (0.5 + 1 / (3 * Math.PI)), Methods.Iba.Run(study).Value("iba"), 0.1, "iba");
    }

    [Fact]
    public void Adtwa_OfAScaledTWave_IsThePeakDifference()
    {
        // When the even and the odd T wave differ by a factor alone, equation 3 is exact.
        SimulatedEcg ecg = new(Studies.Clean with { Bpm = [60] });
        var plain = MemoryEcg.Of(ecg);
        double tPeak = plain.Leads[0].Skip((int)(0.55 * 250)).Take(100).Max();
        var result = Method("adtwa")
            .Run(
                Studies.Of(
                    plain.Map(
                        (_, t, value) =>
                            (t - 0.45) % 1 is > 0.06 and < 0.5 && (int)(t - 0.45) % 2 == 0 ? 1.1 * value : value
                    )
                )
            );
        Near.Share(0.1 * tPeak, result.Value("adtwa"), 0.05);
    }

    [Fact]
    public void Adtwa_IsAlsoGivenInTheBinOfTheHeartRate()
    {
        var result = Method("adtwa").Run(Studies.Of(Plan with { Bpm = [95] }));
        Assert.Equal(
            ["adtwa", "adtwa-90-100", "segments"],
            result.Measurements.Select(measurement => measurement.Name)
        );
        Assert.Equal(result.Value("adtwa"), result.Value("adtwa-90-100"));
    }

    [Fact]
    public void PhaseCorrection_RestoresWhatVpcsTakeFromTheIaa()
    {
        var (with, without) = (
            Methods.LlrPica.Run(
                Studies.Of(Plan with { VpcShare = 0.04, DurationSeconds = 900, MuscleMicrovolts = 20 })
            ),
            Methods.LlrPica.Run(Studies.Of(Plan))
        );
        Near.Share(without.Value("iaa"), with.Value("iaa"), 0.05);
        Assert.InRange(with.Value("iaa-uncorrected"), 0, 0.8 * with.Value("iaa"));
        Assert.InRange(with.Value("segments-1vpc"), 0, with.Windows.Used / 2);
        Assert.Equal(without.Value("iaa"), without.Value("iaa-uncorrected"));
        Assert.Equal(without.Value("iaa"), without.Value("iaa-1vpc"));
    }

    [Fact]
    public void Iaa_IsKeptWhenTheLeadWithMostAlternansIsTheNoisiest()
    {
        Random random = new(1);
        var plain = MemoryEcg.Of(Plan);
        var noisy = plain.Map((lead, _, value) => lead == 0 ? value + 100 * (random.NextDouble() - 0.5) : value);
        Near.Share(
            Methods.LlrPica.Run(Studies.Of(plain)).Value("iaa"),
            Methods.LlrPica.Run(Studies.Of(noisy)).Value("iaa"),
            0.05
        );
    }

    [Fact]
    public void Glrt_IsLargeWithAlternansAndNearZeroWithout()
    {
        static IEnumerable<float> Glrt(SimulationPlan plan) =>
            Methods.LlrPica.Run(Studies.Of(plan)).Trends.Single(trend => trend.Name == "glrt").Values;
        Assert.InRange(Glrt(Plan).Min(), 10, float.MaxValue);
        Assert.InRange(Glrt(Studies.Clean).Max(), 0, 0.05);
    }

    [Fact]
    public void Spectral_FindsTheOnsetAndTheHighestNegativeRate()
    {
        // The rate climbs 5 bpm a minute, and the alternans starts at 120 bpm. A window reaches 32 s, or 3 bpm, ahead of its middle.
        var result = Methods.Spectral.Run(
            Studies.Of(Plan with { DurationSeconds = 600, Bpm = [85, 135], EpisodeSeconds = (420, 600) })
        );
        Assert.InRange(result.Value("onset-heart-rate"), 116.5, 120.5);
        Assert.InRange(result.Value("max-negative-heart-rate"), 110, 115.5);
        Assert.InRange(result.Value("sustained-duration"), 140, 190);
    }

    [Fact]
    public void Spectral_NeedsTwoAdjacentPrecordialLeads()
    {
        var (with, without) = (
            MemoryEcg.Of(Plan with { TwelveLeads = true }),
            MemoryEcg.Of(Studies.Clean with { TwelveLeads = true })
        );
        double Sustained(params int[] alternating) =>
            Methods
                .Spectral.Run(
                    Studies.Of(
                        new MemoryEcg(
                            with.LeadNames,
                            with.RateHz,
                            [.. with.Leads.Select((lead, i) => alternating.Contains(i) ? lead : without.Leads[i])]
                        ).Pick(7, 8, 9, 10)
                    )
                )
                .Value("sustained-duration");
        Assert.Equal(0, Sustained(7, 9));
        Assert.InRange(Sustained(8, 9), 180, 300);
    }

    [Fact]
    public void Mma_LimitsWhatOneSpikeCanAdd()
    {
        // 4 mV in one T wave would move its average by 500 µV; the limit is 32.
        var study = Studies.Of(
            MemoryEcg
                .Of(Studies.Clean with { Bpm = [60] })
                .Map((_, t, value) => value + 4000 * Math.Exp(-Math.Pow((t - 104.65) / 0.06, 2)))
        );
        Assert.InRange(
            Methods
                .Mma.Run(study, ("NoiseLimitMicrovolts", 10_000), ("IsoelectricLimitMicrovolts", 10_000))
                .Value("mma"),
            0,
            34
        );
        Assert.InRange(Methods.Mma.Run(study).Value("mma"), 0, 30);
    }

    [Fact]
    public void Mma_RejectsNoiseAndFastRates()
    {
        Assert.Equal(
            "noise",
            Methods
                .Mma.Run(Studies.Of(MemoryEcg.Of(Studies.Clean with { WhiteNoiseMicrovolts = 75 })))
                .Windows.Rejected.MaxBy(reason => reason.Value)
                .Key
        );
        Assert.Equal(
            new Dictionary<string, int> { ["heart rate too high"] = 20 },
            Methods.Mma.Run(Studies.Of(Plan with { Bpm = [125] })).Windows.Rejected
        );
    }

    [Fact]
    public void Amf_GivesZeroWhenTheExtremaLieOutsideTheJtInterval()
    {
        // At 60 bpm, a half-rate sinusoid whose peaks fall 600 ms after R.
        var study = Studies.Of(
            MemoryEcg
                .Of(Studies.Clean with { Bpm = [60] })
                .Map((_, t, value) => value + ((t - 0.45) % 1 is > 0.5 and < 0.7 ? 60 * double.CosPi(t - 1.05) : 0))
        );
        Assert.Equal(0, Method("amf").Run(study).Value("twaa-max"));
    }

    [Fact]
    public void Amf_UsesThePrecordialLeads()
    {
        var result = Method("amf").Run(Studies.Of(Plan with { TwelveLeads = true, DurationSeconds = 100 }));
        double[] leads = [.. Enumerable.Range(1, 6).Select(v => result.Value($"twaa-v{v}"))];
        Assert.Equal((leads.Max(), leads.Average()), (result.Value("twaa-max"), result.Value("twaa-mean")));
    }

    [Theory]
    [InlineData(16)]
    [InlineData(32)]
    public void Hbfr_IsOverItsThresholdWithAlternansOnly(int beats)
    {
        var (with, without) = (
            Methods.Hbfr.Run(Studies.Of(Plan), ("BlockBeats", beats)),
            Methods.Hbfr.Run(Studies.Of(Studies.Clean with { DurationSeconds = 1800 }), ("BlockBeats", beats))
        );
        Assert.Equal(100, with.Value("positive-blocks"));
        Assert.InRange(without.Value("positive-blocks"), 0, 10);
        Assert.InRange(without.Value("hbfr"), -2, 2);
    }

    [Fact]
    public void Iba_ShowsPeriodFourAsSlowPower_AndAlternansAtHalfACycle()
    {
        // A sinusoid of size A has the power A²/2. An alternans whose mean over the T wave is m has one of size m/2, at the last bin.
        var (alternans, slow) = (
            Methods.Iba.Run(Studies.Of(Plan)),
            Methods.Iba.Run(Studies.Of(Studies.Clean with { PeriodFourMicrovolts = 50 }))
        );
        double mean = alternans.Value("iba");
        Near.Share(mean * mean / 2, slow.Value("slow-power"), 0.05);
        Assert.InRange(alternans.Value("slow-power") + alternans.Value("surrogate"), 0, 2);
        Assert.All(alternans.Map.SquareMicrovolts, row => Near.Share(mean * mean / 4, row[^1], 0.05));
    }

    private static IMethod Method(string id) => Methods.All.Single(method => method.Description.Id == id);
}
