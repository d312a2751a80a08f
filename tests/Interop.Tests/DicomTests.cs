using System.Text;
using TwaGateway.Interop.Dicom;

namespace TwaGateway.Interop.Tests;

public class DicomTests : DicomReading
{
    [Theory]
    [InlineData("+ti +e")]
    [InlineData("+ti -e")]
    [InlineData("+te +e +g")]
    [InlineData("+tb +e")]
    [InlineData("+tb -e")]
    [InlineData("+td")]
    [InlineData("+te -F")]
    [InlineData("+ti -F")]
    [InlineData("+tb -F")]
    public void EveryEncodingThatDcmtkWrites_GivesTheSameStudy(string options)
    {
        Tool.Run("dcmconv", [.. options.Split(' '), Files.Write("a.dcm", Expected), Files["b"]]).Succeeds();
        Assert.Equal(Scratch.Header(), AssertReads(Files["b"]));
        AssertSurvivesMutation(Files["b"]);
    }

    [Theory]
    [InlineData(128)]
    [InlineData(132)]
    public void NoPreamble_IsRead(int cut) =>
        AssertReads(Files.Write("b", File.ReadAllBytes(Files.Write("a.dcm", Expected))[cut..]));

    [Theory]
    [InlineData(8, "SB", 0, 8)]
    [InlineData(8, "UB", 128, 8)]
    [InlineData(16, "US", 40_000, 16)]
    [InlineData(16, "SS", 0, 12)]
    [InlineData(32, "SL", -100_000, 32)]
    public void EverySampleSize_WithItsBaseline_IsRead(int bits, string kind, int zero, int stored)
    {
        // Twelve bits are written without their sign extended.
        byte[] data = Bytes(Frames().Select(raw => stored == 12 ? raw & 0xFFF : raw + zero), bits / 8);
        string path = Write(
            new Group([.. Coded.Select(channel => channel with { Baseline = -5 * zero, Stored = stored })], data)
            {
                Bits = bits,
                Kind = kind,
            }
        );
        AssertReads(path);
        Tool.Run("dcmconv", "+tb", path, Files["big"]).Succeeds();
        AssertReads(Files["big"]);
    }

    [Fact]
    public void UnitsCorrectionCodesLabelsOrderAndOtherChannels_AreAllUnderstood()
    {
        Channel[] channels =
        [
            new("5.6.3-9-3", "SCPECG")
            {
                Unit = "mV",
                Sensitivity = 0.01,
                Correction = 0.5,
            },
            new("G-DB22", "SRT") { Unit = "mm[Hg]" },
            new(null) { Label = "Lead II" },
            new("109117", "DCM") { Label = "Breath" },
            new("2:1") { Label = "V6" },
        ];
        int[] order = [2, 0, 1, 0, 0];
        AssertReads(
            Write(
                new Group(
                    channels,
                    Bytes(Enumerable.Range(0, Count).SelectMany(i => order.Select(lead => Raw(lead, i))), 2)
                )
                {
                    Vr = "OB",
                    Padding = 0,
                }
            )
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ARhythmSplitInTime_IsJoined_AndTheMedianBeatIsLeftOut(bool timed) =>
        AssertReads(
            Write(
                new Group(Coded, Bytes(Frames(), 2)) { Label = "MEDIAN BEAT" },
                new Group(Coded, Bytes(Frames(0, 100), 2)) { OffsetMs = timed ? 0 : null },
                new Group(Coded, Bytes(Frames(100, 150), 2)) { OffsetMs = timed ? 400 : null },
                new Group(Coded, Bytes(Frames(0, 50), 2)) { Originality = "DERIVED" }
            )
        );

    [Fact]
    public void ARhythmSplitByLead_IsLaidSideBySide() =>
        AssertReads(
            Write([
                .. Coded.Select(
                    (channel, lead) =>
                        new Group([channel], Bytes(Enumerable.Range(0, Count).Select(i => Raw(lead, i)), 2))
                ),
            ])
        );

    [Fact]
    public void PaddingAndGaps_AreMissingSamples()
    {
        using var file = EcgFile.Open(
            Write(
                new Group(Coded[..1], Bytes([1, -32768], 2)) { Padding = -32768, OffsetMs = 0 },
                new Group(Coded[..1], Bytes([2], 2)) { OffsetMs = 16 }
            )
        );
        Assert.Equal([5, float.NaN, float.NaN, float.NaN, 10], MemoryEcg.Of(file.Recording).Leads[0]);
    }

    [Theory]
    [InlineData("ISO_IR 100", "iso-8859-1", "", "Müller")]
    [InlineData("ISO_IR 144", "iso-8859-5", "", "Иванов")]
    [InlineData("ISO_IR 192", "utf-8", "", "王")]
    [InlineData("GB18030", "gb18030", "", "王")]
    [InlineData("\\ISO 2022 IR 87", "iso-2022-jp", "", "山田")]
    [InlineData("\\ISO 2022 IR 149", "euc-kr", "\e$)C", "홍")]
    public void TheSpecificCharacterSet_DecodesIdAndName(string set, string encoding, string escape, string text)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var header = AssertReads(
            Write(
                [.. Encoding.ASCII.GetBytes(escape), .. Encoding.GetEncoding(encoding).GetBytes(text + "1")],
                [.. Encoding.ASCII.GetBytes(escape), .. Encoding.GetEncoding(encoding).GetBytes(text)],
                set,
                new Group(Coded, Bytes(Frames(), 2))
            )
        );
        Assert.Equal((text + "1", text), (header.PatientId, header.PatientName.Family));
    }

    [Fact]
    public void WhatIsAmbiguousOrWrong_IsRefusedByItsCause()
    {
        Group good = new(Coded, Bytes(Frames(), 2));
        AssertRefuses(Write([0xC4, 0xD6], [], null, good), "character set");
        AssertRefuses(Write(good with { OffsetMs = 0 }, good with { OffsetMs = 0 }), "two recordings of lead I");
        AssertRefuses(Write(good, good with { Rate = "500" }), "different sampling rates");
        AssertRefuses(Write(good with { OffsetMs = 0 }, good with { OffsetMs = 86_400_000 }), "separate recordings");
        AssertRefuses(Write(good with { Label = "MEDIAN BEAT" }), "no rhythm");
        AssertRefuses(Write(good with { Data = [] }), "no samples");
        AssertRefuses(Write(good with { Kind = "MB", Bits = 8 }), "'MB'");
        AssertRefuses(Write(good with { Rate = "250 Hz" }), "not a number: '250 Hz'");
        AssertRefuses(
            Write(good with { Channels = [.. Coded.Select(channel => channel with { Unit = "1" })] }),
            "microvolts are unknown"
        );
        AssertRefuses(Files.Write("cut", File.ReadAllBytes(Write(good))[..^100]), "cut short");
        AssertRefuses(Write(good), "limit of 2", new() { Leads = 2 });
        AssertRefuses(Write(good), "limit of 200 Hz", new() { RateHz = 200 });
        AssertRefuses(Write(good), "nest more than 2", new() { Nesting = 2 });
        AssertRefuses(Write(good), "larger than the limit", new() { Bytes = 1000 });
    }

    [Theory]
    [InlineData(Uids.EncapsulatedPdf, "PDF report")]
    [InlineData("1.2.840.10008.5.1.4.1.1.2", "not an ECG waveform")]
    public void AnotherKindOfObject_IsRefusedByName(string sopClass, string cause)
    {
        using (var stream = File.Create(Files["a"]))
        {
            DataSetWriter.WriteFileMeta(stream, sopClass, "1.2", Uids.ExplicitLittleEndian);
            new DataSetWriter(stream, explicitVr: true).Text(Tag.SopClassUid, "UI", sopClass);
        }

        AssertRefuses(Files["a"], cause);
    }

    [Fact]
    public void ASmallFileThatInflatesPastTheLimit_IsRefused()
    {
        Tool.Run("dcmconv", "+td", Write(new Group(Coded, new byte[6 << 20])), Files["bomb"]).Succeeds();
        AssertRefuses(Files["bomb"], "larger than the limit of 1 MB", new() { Bytes = 1 << 20 });
    }

    [Theory]
    [InlineData(true, 500, 10)]
    [InlineData(false, 200, 3600)]
    [InlineData(false, 125, 10)]
    public void WhatTheSimulatorWrites_PassesDciodvfy(bool twelve, double rateHz, double seconds)
    {
        var verdict = Tool.Run(
                "dciodvfy",
                Files.Write(
                    "a.dcm",
                    new SimulatedEcg(
                        new()
                        {
                            TwelveLeads = twelve,
                            RateHz = rateHz,
                            DurationSeconds = seconds,
                        }
                    )
                )
            )
            .Succeeds();
        Assert.DoesNotContain("Error", verdict.All);
        Assert.Contains(rateHz == 500 ? "GeneralECG" : "AmbulatoryECG", verdict.All);
    }
}
