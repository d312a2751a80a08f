using System.Text.Json.Nodes;

namespace TwaGateway.Host.Tests;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("a.dcm", "dicom")]
    [InlineData("a.xml", "aecg")]
    public void ASimulatedStudy_IsInspectedAndAnalysedAsItWasMade(string name, string format)
    {
        Slow.Only();
        Executable
            .Run(
                "simulate",
                scratch[name],
                "--alternans",
                40,
                "--bpm",
                "70,85",
                "--duration",
                "3m",
                "--vpc",
                0.01,
                "--patient",
                "Ünal-7",
                "--rate",
                250
            )
            .Succeeds();
        var file = JsonNode.Parse(Executable.Run("inspect", scratch[name], "--format", "json").Succeeds().Output);
        Assert.Equal(
            (format, "Ünal-7", 250, 45_000, 12),
            (
                (string)file["format"],
                (string)file["patientId"],
                (int)file["samplingRateHz"],
                (int)file["sampleCount"],
                file["leads"].AsArray().Count
            )
        );

        var report = JsonNode.Parse(
            Executable.Run("analyze", scratch[name], "--format", "json", "--method", "llr-pica").Succeeds().Output
        );
        var result = Assert.Single(report["results"].AsArray());
        Assert.Equal(
            ("present", "measured", "1.0.0", 128),
            (
                (string)report["summary"]["finding"],
                (string)result["status"],
                (string)result["version"],
                (int)result["settings"]["SegmentBeats"]
            )
        );
        Near.Share(40, (double)report["summary"]["amplitude"], 0.1);
        Assert.Equal("uV", (string)result["measurements"]["iaa"]["unit"]);
        Assert.Null(result["interpretation"]);
        Assert.Equal(
            "The published cut point is for 24-hour recordings; this one lasts 3 min.",
            (string)result["reason"]
        );
    }

    [Fact]
    public void Beats_AreListedAtTheFilesOwnRate()
    {
        SimulatedEcg ecg = new(
            new()
            {
                RateHz = 360,
                DurationSeconds = 30,
                VpcShare = 0.1,
            }
        );
        string[] lines = Executable
            .Run("beats", scratch.Write("a.hea", ecg), "--format", "csv")
            .Succeeds()
            .Output.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal("sample,label", lines[0]);
        Assert.All(lines[1..^1], (line, i) =>
        {
            Assert.Equal(ecg.Beats[i].Seconds * 360, double.Parse(line.Split(',')[0], null), 20.0);
            Assert.Equal(ecg.Beats[i].Label == BeatLabel.Normal ? "N" : "V", line.Split(',')[1]);
        });
    }

    [Fact]
    public void OneBadFile_DoesNotStopTheOthers_AndATenSecondStripIsAResult()
    {
        string strip = scratch.Write("strip.dcm", new SimulatedEcg(new() { DurationSeconds = 10 }));
        var run = Executable.Run(
            "analyze",
            scratch.Write("bad.dcm", "hello"),
            strip,
            scratch["none.dcm"],
            "--format",
            "json"
        );
        var lines = run.Output.Trim().Split('\n').Select(line => JsonNode.Parse(line)).ToArray();
        Assert.Equal(2, run.ExitCode);
        Assert.Matches(@"^.*bad\.dcm: The file is not an ECG.*\s+.*none\.dcm: There is no such file\.\s*$", run.Error);
        Assert.Equal([scratch["bad.dcm"], strip, scratch["none.dcm"]], lines.Select(line => (string)line["file"]));
        Assert.Equal("indeterminate", (string)lines[1]["summary"]["finding"]);
        Assert.Contains("record at least 2 minutes", (string)lines[1]["summary"]["reason"]);
        Assert.Equal(0, Executable.Run("analyze", strip).ExitCode);
    }

    [Fact]
    public void TheTextReport_HasTheFindingFirstAndARowForEachMethod()
    {
        string text = Executable
            .Run("analyze", scratch.Write("a.dcm", new SimulatedEcg(TestGateway.Positive)))
            .Succeeds()
            .Output;
        Assert.StartsWith("T-WAVE ALTERNANS IS PRESENT", text);
        Assert.Matches(@"\nMMA +\d+\.\d µV +47 µV +POSITIVE, severe", text);
        Assert.Matches(
            @"(?s)\nADTWA .*\nAMF .*\nHBFR .*\nIBA .*\nLLR-πCA .*\nMMA .*\nSpectral .*A clinician must review",
            text
        );
    }

    [Theory]
    [InlineData("frobnicate", "frobnicate")]
    [InlineData("analyze", "Required argument")]
    [InlineData("analyze a.dcm --format yaml", "yaml")]
    [InlineData("analyze a.dcm --method nope", "no method 'nope'")]
    [InlineData("simulate a.dcm --duration soon", "--duration")]
    [InlineData("simulate a.dcm --bpm 80,900", "--bpm")]
    [InlineData("simulate a.dcm --alternans NaN", "--alternans")]
    [InlineData("simulate a.dcm --rate 2000", "50 to 1000 Hz")]
    [InlineData("simulate no/such/folder.dcm", "cannot be written")]
    [InlineData("serve --config none.json", "cannot be read")]
    public void BadUsage_ExitsWithTwoAndTheCause(string arguments, string cause)
    {
        var start = Executable.StartInfo([.. arguments.Split(' ')]);
        start.WorkingDirectory = scratch.Folder;
        var run = Tool.Run(start);
        Assert.Equal(2, run.ExitCode);
        Assert.Contains(cause, run.Error);
        Assert.DoesNotContain("   at ", run.Error);
    }

    [Fact]
    public void EachExampleConfiguration_PassesTheCheck()
    {
        Slow.Only();
        using Scratch scratch = new();
        using var key = System.Security.Cryptography.ECDsa.Create(
            System.Security.Cryptography.ECCurve.NamedCurves.nistP384
        );
        scratch.Write("smart-key.pem", key.ExportPkcs8PrivateKeyPem());
        string[] examples =
        [
            .. Directory
                .GetFiles(Path.Combine(Needs.Repository, "config"))
                .Where(path => Path.GetFileName(path) != "risk-rules.json"),
        ];
        Assert.NotEmpty(examples);
        Assert.All(examples, path =>
            Executable
                .Run("config", "check", "--config", scratch.Write("example.json", File.ReadAllText(path)))
                .Succeeds()
        );
    }

    [Fact]
    public void EveryErrorInTheSettings_IsListedAtOnce()
    {
        var start = Executable.StartInfo(
            "config",
            "check",
            "--config",
            scratch.Write(
                "g.json",
                """
                {"Dicom":{"Port":70000,"Titel":"X"}, "Http":"8080", "TimeZone":"Mars/Olympus", "Analysis":{"Workers":"many"},
                 "Methods":{"mma":{"UpdateFactor":2.5,"Speed":1},"nope":{"A":1}}, "Destinations":{"ehr":{"Kind":"Fhir"},"b":{"Kind":"Fax"}}}
                """
            )
        );
        start.Environment["TWAGATEWAY_Inbox__Folder"] = "x";
        var run = Tool.Run(start);
        Assert.Equal(2, run.ExitCode);
        Assert.Equal(
            [
                "Analysis:Workers",
                "Destinations:b:Kind",
                "Destinations:ehr:Url",
                "Dicom:Port",
                "Dicom:Titel",
                "Http",
                "Inbox:Folder",
                "Methods:mma:Speed",
                "Methods:mma:UpdateFactor",
                "Methods:nope",
                "Patients:IdentifierSystem",
                "TimeZone",
            ],
            run.Error.Trim()
                .Split('\n')
                .Skip(1)
                .Select(line => line.Trim().Split(": ")[0])
                .Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public void ATimeWithNoZone_IsInTheHospitalsZone_AndNeverTheServers()
    {
        string study = scratch.Write(
            "a.xml",
            new SimulatedEcg(new() { DurationSeconds = 10 }),
            Scratch.Header() with
            {
                Start = Interop.RecordedTime.Parse("20240705093000"),
            }
        );
        string Start(string zone)
        {
            var start = Executable.StartInfo("analyze", study, "--format", "json");
            (start.Environment["TZ"], start.Environment["TWAGATEWAY_TimeZone"]) = ("Asia/Tokyo", zone);
            return (string)JsonNode.Parse(Tool.Run(start).Succeeds().Output)["study"]["start"];
        }

        Assert.Equal("2024-07-05", Start(""));
        Assert.Equal(
            "2024-07-05T09:30:00+02:00",
            Start(OperatingSystem.IsWindows() ? "W. Europe Standard Time" : "Europe/Berlin")
        );
    }

    [Theory]
    [InlineData("DOTNET_PROCESSOR_COUNT", "1", 0)]
    [InlineData("DOTNET_PROCESSOR_COUNT", "5", 0)]
    [InlineData("DOTNET_EnableAVX512", "0", 0.001)]
    [InlineData("DOTNET_EnableAVX2", "0", 0.01)]
    public void Results_DependOnNeitherTheThreadsNorTheVectorWidth(string variable, string value, double share)
    {
        Slow.Only();
        var start = Executable.StartInfo(
            "analyze",
            scratch.Write(
                "a.dcm",
                new SimulatedEcg(
                    TestGateway.Positive with
                    {
                        DurationSeconds = 1500,
                        VpcShare = 0.005,
                        MuscleMicrovolts = 8,
                    }
                )
            ),
            "--format",
            "json"
        );
        double[] Headlines() =>
            JsonNode.Parse(Tool.Run(start).Succeeds().Output) is var report
                ?
                [
                    (double)report["summary"]["amplitude"],
                    .. report["results"]
                        .AsArray()
                        .Select(result => (double)result["measurements"][(string)result["headline"]["name"]]["value"]),
                ]
                : null;
        double[] usual = Headlines();
        start.Environment[variable] = value;
        Assert.All(Headlines(), (headline, i) => Near.Share(usual[i], headline, share));
    }

    [Fact]
    public void TheChallengesRealRecords_AreAnalysed()
    {
        Slow.Only();
        string[] records = Directory.GetFiles(Needs.Data("twadb"), "*.hea");
        var reports = Executable
            .Run(["analyze", .. records, "--format", "json"])
            .Succeeds()
            .Output.Trim()
            .Split('\n')
            .Select(line => JsonNode.Parse(line))
            .ToArray();
        Assert.Equal(records, reports.Select(report => (string)report["file"]));
        Assert.DoesNotContain(
            "failed",
            reports.SelectMany(report => report["results"].AsArray()).Select(result => (string)result["status"])
        );
    }

    public void Dispose() => scratch.Dispose();
}
