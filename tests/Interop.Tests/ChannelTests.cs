using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Tests;

/// <summary>Which channels are the ECG.</summary>
public class ChannelTests : Reading
{
    // The samples are noise, so only the label can let them in.
    [Theory]
    [InlineData("V", "V")]
    [InlineData("MCL1", "MCL1")]
    [InlineData("MLIII", "MLIII")]
    [InlineData("CM5", "CM5")]
    [InlineData("V4R", "V4R")]
    [InlineData("V8", "V8")]
    [InlineData("AS", "AS")]
    [InlineData("V1-V2", "V1-V2")]
    [InlineData("mod.V1", "mod.V1")]
    [InlineData("-aVR", "-aVR")]
    [InlineData("DIII", "III")]
    [InlineData("ECG D1", "I")]
    [InlineData("ECG C2", "V2")]
    [InlineData("Ableitung aVF", "aVF")]
    [InlineData("Dérivation V5", "V5")]
    [InlineData("ЭКГ I", "I")]
    [InlineData("\u2162", "III")]
    [InlineData("ECG V2-Ref", "V2")]
    [InlineData("V3-WCT", "V3")]
    [InlineData("EEG EKG1-REF", "EEG EKG1-REF")]
    [InlineData("SpaceLabs ECG", "SpaceLabs ECG")]
    public void ALeadsLabel_CountsBesideAStandardLead(string label, string name)
    {
        string path = Write(new("II", Waves.Ecg()), new(Edf.In("utf-8", label), Waves.Eeg()));
        Assert.Equal($"II {name}", LeadsOf(path));
        Assert.Empty(WarningsOf(path));
    }

    // The samples are an ECG and the scale is damaged, so only the label can keep them out.
    [Theory]
    [InlineData("C3-A2")]
    [InlineData("Fp1")]
    [InlineData("Fpz-Cz")]
    [InlineData("EEG C3-REF")]
    [InlineData("E1-M2")]
    [InlineData("ChinEMG")]
    [InlineData("ART")]
    [InlineData("CO2")]
    [InlineData("Thorax")]
    [InlineData("Battery")]
    [InlineData("ECG Resp")]
    [InlineData("ECG HR")]
    [InlineData("Lead off")]
    public void AnotherSignal_IsLeftOutAndNamed_AndItsFaultRefusesNothing(string label)
    {
        using var file = EcgFile.Open(Write(new(label, Waves.Ecg(), High: "?"), new("II", Waves.Ecg())));
        Assert.Equal(["II"], file.Recording.LeadNames);
        Assert.Equal([new(label, "not ECG by label")], file.LeftOut);
        Assert.Equal([$"Not measured (not ECG by label): '{label}'."], file.Warnings);
    }

    [Fact]
    public void WhereLabelsLeaveDoubt_TheSignalDecides()
    {
        string path = Write(
            new("Ch1", Waves.Ecg()),
            new("Ch2", Waves.Eeg()),
            new("Ch3", Waves.Pulse()),
            new("Ch4", Waves.Pressure()),
            new("Ch5", Waves.Marker()),
            new("Ch6", new int[Waves.Seconds]),
            new("Ch7", Waves.Ecg(), High: "?"),
            new("EEG X1", Waves.Ecg(-300)),
            new("C3", Waves.Eeg()),
            new("C4", Waves.Ecg())
        );
        Assert.Equal("Ch1 EEG X1 V4", LeadsOf(path));
        Assert.Equal(
            "Not measured (not ECG by label or signal): 'Ch2', 'Ch3', 'Ch4', 'Ch5', 'Ch6', 'Ch7', 'C3'.",
            WarningsOf(path)
        );
        AssertSurvivesMutation(Write(new("Ch1", Waves.Ecg()), new("Ch2", Waves.Eeg())), 300);
    }

    [Fact]
    public void WithNothingLikeAnEcg_UnknownChannelsAreTakenWithAWarning_AndOthersAreNot()
    {
        Assert.Contains(
            "neither label nor signal shows an ECG: 'Ch1'",
            WarningsOf(Write(new EdfChannel("Ch1", Waves.Eeg())))
        );
        AssertRefuses(Write(new("C3", Waves.Eeg()), new("EEG", Waves.Eeg())), "no ECG lead");
        AssertRefuses(
            Write(new("Ch1", Waves.Eeg()), new("ECG", Waves.Ecg(), Unit: "")),
            "(no unit, so the microvolts are unknown): 'ECG'"
        );
    }

    [Fact]
    public void AnUncalibratedLead_IsLeftOutAndNamed()
    {
        string edf = Write(new("I", Waves.Ecg(), Unit: "adu"), new("II", Waves.Ecg()));
        Assert.Equal("II", LeadsOf(edf));
        Assert.Contains("the unit 'adu' is not a voltage, so the microvolts are unknown): 'I'", WarningsOf(edf));

        string ishne = Files.Write("b", Ishne.File(Bytes(Frames(), 2), Count, lastResolution: -9));
        Assert.Equal("I II", LeadsOf(ishne));
        Assert.Contains("no resolution, so the microvolts are unknown): 'V1'", WarningsOf(ishne));
    }

    [Fact]
    public void TheSetting_PicksDropsAndNamesChannels()
    {
        string path = Write(
            new("ECG I", Waves.Ecg()),
            new("II", Waves.Ecg()),
            new("EMG3", Waves.Ecg()),
            new("SpO2", Waves.Ecg(), Unit: "%")
        );
        Dictionary<string, string> names = new() { ["emg3"] = "v5", ["SpO2"] = "V6" };
        Assert.Equal("I", LeadsOf(path, new() { Only = ["i"] }));
        Assert.Equal("II", LeadsOf(path, new() { Except = ["ECG I"] }));
        Assert.Equal("I II V5", LeadsOf(path, new() { Leads = names }));
        Assert.Equal("II V5", LeadsOf(path, new() { Only = ["II"], Leads = names }));
        AssertRefuses(
            path,
            "(excluded by the Channels setting): 'ECG I', 'II'",
            new() { Channels = new() { Only = ["V1"] } }
        );
    }

    [Fact]
    public void LeadsAtTwoRates_AreRefusedByName() =>
        AssertRefuses(
            Write(new("I", Waves.Ecg()), new("II", Waves.Ecg()[..1000])),
            "'I' has 250 Hz and 'II' has 125 Hz"
        );

    [Theory]
    [InlineData("mitdb")]
    [InlineData("qtdb")]
    [InlineData("ptbdb")]
    [InlineData("ludb")]
    [InlineData("twadb")]
    [InlineData("cpsc2021")]
    public void RealLeads_AreKnownByTheirSignalAlone(string database)
    {
        List<bool> known = [];
        foreach (string header in Directory.GetFiles(Needs.Data(database), "*.hea"))
        {
            using Source source = new(header, new());
            known.AddRange(
                EcgFile
                    .ReadContents(source, allowCompanions: true)
                    .Tracks.Select(track =>
                        Heartbeats.AreIn(track.Samples(Units.Microvolts(track.Unit).Value), track.RateHz())
                    )
            );
        }

        int count = known.Count(isKnown => isKnown);
        TestContext.Current.TestOutputHelper.WriteLine($"{database}: {count} of {known.Count}");
        Assert.InRange(count, Math.Max(0.9 * known.Count, 1), known.Count);
    }

    private string Write(params EdfChannel[] channels) => Files.Write("a", new Edf(channels).ToBytes());
}
