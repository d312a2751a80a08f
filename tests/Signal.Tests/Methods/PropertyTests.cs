using TwaGateway.Interop;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Signal.Tests.MethodTests;

/// <summary>What must hold for every method and for the summary, on seeded recordings.</summary>
public class PropertyTests
{
    public static TheoryData<int> Seeds => [1, 2, 3];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ScalingTheSignal_ScalesTheAmplitudes(int seed)
    {
        double factor = 0.5 + 0.4 * seed;
        AssertSame(
            Amplitudes(Recording(seed)).Select(pair => (pair.Name, pair.Value * factor)),
            Recording(seed).Map((_, _, value) => factor * value),
            0.01
        );
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void AnOffsetOrAChangeOfSign_ChangesNothing(int seed) =>
        AssertSame(
            Amplitudes(Recording(seed)),
            Recording(seed).Map((lead, _, value) => 5000 * (lead - seed) - value),
            0.005
        );

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheOrderOfTheLeads_ChangesNothing(int seed) =>
        AssertSame(Amplitudes(Recording(seed)), Recording(seed).Pick(2, 0, 1), 0);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void StartingOneBeatLater_ChangesLittle(int seed) =>
        AssertSame(Amplitudes(Recording(seed)), Recording(seed).From(60 / Bpm(seed)), 0.04);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheFileFormat_ChangesNothing(int seed)
    {
        using Scratch scratch = new();
        using EcgFile dicom = EcgFile.Open(scratch.Write("a.dcm", Recording(seed))),
            aecg = EcgFile.Open(scratch.Write("a.xml", Recording(seed))),
            wfdb = EcgFile.Open(scratch.Write("a.hea", Recording(seed)));
        AssertSame(Amplitudes(dicom.Recording), aecg.Recording, 0);
        AssertSame(Amplitudes(dicom.Recording), wfdb.Recording, 0);
    }

    [Theory]
    [InlineData(10, SimulatedRhythm.Sinus, "Only 13 beats")]
    [InlineData(300, SimulatedRhythm.AtrialFibrillation, "atrial fibrillation")]
    [InlineData(300, SimulatedRhythm.Paced, "paced rhythm")]
    [InlineData(300, SimulatedRhythm.Bigeminy, "ectop")]
    public void TooLittleUsableSignal_IsIndeterminateWithTheReason(
        double seconds,
        SimulatedRhythm rhythm,
        string reason
    )
    {
        var study = Studies.Of(
            Studies.Clean with
            {
                DurationSeconds = seconds,
                Rhythm = rhythm,
                AlternansMicrovolts = 50,
                RateHz = 500,
            }
        );
        Assert.All(Methods.All.Select(method => method.Run(study)), result =>
        {
            Assert.Empty(result.Measurements);
            Assert.Contains(reason, result.Reason);
        });
        var summary = AlternansSummary.Of(study, TestContext.Current.CancellationToken);
        Assert.Equal((Finding.Indeterminate, null), (summary.Finding, summary.Amplitude));
        Assert.Contains(reason, summary.Reason);
    }

    [Fact]
    public void FlatLeads_AreIndeterminate()
    {
        var study = Studies.Of(Recording(1).Map((_, _, _) => 0));
        Assert.All(Methods.All, method => Assert.StartsWith("No heart beats", method.Run(study).Reason));
    }

    [Fact]
    public void NoiseFreeSingleLead_GivesFiniteValuesWithPlots()
    {
        var study = Studies.Of(MemoryEcg.Of(Studies.Clean with { WhiteNoiseMicrovolts = 0, Bpm = [60] }).Pick(1));
        Assert.All(Methods.All.Select(method => method.Run(study)), result =>
        {
            Assert.Equal(["Y"], result.Leads);
            Assert.All(result.Measurements, measurement =>
                Assert.True(double.IsFinite(measurement.Value), measurement.Name)
            );
            Assert.NotEmpty(result.Trends[0].Values);
            Assert.NotEmpty(result.Waveforms[0].Values);
        });
        Assert.Equal(Finding.Absent, AlternansSummary.Of(study, TestContext.Current.CancellationToken).Finding);
    }

    [Theory]
    [InlineData("llr-pica", 128, 64)]
    [InlineData("adtwa", 128, 64)]
    [InlineData("spectral", 128, 16)]
    [InlineData("hbfr", 33, 32)]
    public void EveryWindow_IsUsedOrRejectedWithItsReason(string id, int length, int hop)
    {
        var study = Studies.Of(
            MemoryEcg
                .Of(Studies.Clean with { DurationSeconds = 900 })
                .Map((_, t, value) => t is > 300 and < 500 ? double.NaN : value)
        );
        var windows = Methods.All.Single(method => method.Description.Id == id).Run(study).Windows;
        Assert.Equal((1200 - length) / hop + 1, windows.Used + windows.Rejected.Values.Sum());
        Assert.InRange(windows.Rejected["no usable lead"], 1, 1200 / hop / 3);
    }

    [Theory]
    [InlineData("llr-pica", "unstable heart rate")]
    [InlineData("adtwa", "unstable heart rate")]
    [InlineData("amf", "unstable heart rate")]
    public void ASwingingRate_IsRejected(string id, string reason) =>
        Assert.Equal(
            [reason],
            Methods
                .All.Single(method => method.Description.Id == id)
                .Run(
                    Studies.Of(Studies.Clean with { Bpm = [.. Enumerable.Range(0, 13).Select(i => 60.0 + i % 2 * 35)] })
                )
                .Windows.Rejected.Keys
        );

    [Fact]
    public void Cancellation_IsHonoured()
    {
        var study = Studies.Of(Recording(1));
        Assert.All(Methods.All, method =>
            Assert.ThrowsAny<OperationCanceledException>(() =>
                method.Analyze(
                    study,
                    method.Description.Settings.ToDictionary(setting => setting.Name, setting => setting.Default),
                    new(canceled: true)
                )
            )
        );
    }

    private static double Bpm(int seed) => 55 + 12 * seed;

    private static MemoryEcg Recording(int seed) =>
        MemoryEcg.Of(
            new SimulationPlan
            {
                Seed = seed,
                RateHz = 250,
                Bpm = [Bpm(seed)],
                AlternansMicrovolts = 60,
                WanderMicrovolts = 30,
            }
        );

    private static (string Name, double Value)[] Amplitudes(Recording recording)
    {
        var study = Studies.Of(recording);
        return
        [
            ("summary", AlternansSummary.Of(study, TestContext.Current.CancellationToken).Amplitude.Value),
            .. Methods
                .All.Select(method => method.Run(study).Measurements[0])
                .Where(headline => headline.Unit == "uV")
                .Select(headline => (headline.Name, headline.Value)),
        ];
    }

    private static void AssertSame(
        IEnumerable<(string Name, double Value)> expected,
        Recording recording,
        double share
    ) =>
        Assert.All(expected.Zip(Amplitudes(recording)), pair =>
            Near.Share(pair.First.Value, pair.Second.Value, share, pair.First.Name)
        );
}
