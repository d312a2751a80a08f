using System.Text;

namespace TwaGateway.Interop.Tests;

public class MuseTests : Reading
{
    private static readonly string Usual = $"""
        <?xml version="1.0" encoding="ISO-8859-1"?>
        <!DOCTYPE RestingECG SYSTEM "restecg.dtd">
        <RestingECG>
        <PatientDemographics><PatientID> 0012 </PatientID><DateofBirth>05-02-1951</DateofBirth>
        <PatientLastName>Brühwald</PatientLastName><PatientFirstName>Mara</PatientFirstName></PatientDemographics>
        <TestDemographics><AcquisitionTime>09:30:00</AcquisitionTime><AcquisitionDate>03-05-2024</AcquisitionDate></TestDemographics>
        <Diagnosis><PatientID>another</PatientID></Diagnosis>
        {Waveform("Median", 10)}
        {Waveform("Rhythm", Count)}
        </RestingECG>
        """;

    [Fact]
    public void TheRhythmStrip_IsRead_WithItsPatientAndTime()
    {
        string path = Write(Usual);
        var header = AssertReads(path);
        Assert.Equal(
            ("0012", "Brühwald, Mara", new DateOnly(1951, 5, 2), "20240305093000"),
            (header.PatientId, header.PatientName.ToString(), header.BirthDate, header.Start.ToTimestamp())
        );
        Assert.Empty(WarningsOf(path));
        Assert.True(EcgFile.LooksLikeEcg(path));
        AssertSurvivesMutation(path);
    }

    [Theory]
    [InlineData("<SampleBase>250</SampleBase><SampleExponent>0", "<SampleBase>25</SampleBase><SampleExponent>1", "")]
    [InlineData(
        ">5</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICRO",
        ">0,005</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MILLI",
        ""
    )]
    [InlineData("Total>250", "Total>100", "announces 100 samples a lead, but the file has 250")]
    [InlineData("CRC32>0", "CRC32>7", "do not match their checksum: 'I', 'II', 'V1'")]
    [InlineData("Leads>3", "Leads>8", "announces 8 leads")]
    [InlineData("> 0012 <", ">UNKNOWN<", "names no patient")]
    public void OtherWaysToWriteIt_GiveTheSameSamples(string usual, string other, string warning)
    {
        string path = Write(Usual.Replace(usual, other));
        AssertReads(path);
        Assert.Contains(warning, WarningsOf(path));
    }

    [Fact]
    public void ALeadThatIsOff_IsLeftOutAndNamed()
    {
        string path = Write(Usual.Replace("V1</LeadID><LeadOff>FALSE", "V1</LeadID><LeadOff>TRUE"));
        Assert.Equal(("I II", "Not measured (marked as off): 'V1'."), (LeadsOf(path), WarningsOf(path)));
    }

    [Theory]
    [InlineData(">Rhythm<", ">Median<", "no rhythm waveform")]
    [InlineData(">Median<", ">Rhythm<", "more than one rhythm")]
    [InlineData("MICROVOLTS", "COUNTS", "'COUNTS' is not a voltage")]
    [InlineData("<LeadOff>", "<LeadSampleSize>4</LeadSampleSize><LeadOff>", "'4' bytes each")]
    [InlineData("<LeadOff>", "<LeadTimeOffset>2500</LeadTimeOffset><LeadOff>", "LeadTimeOffset of lead I is '2500'")]
    [InlineData("<DateofBirth>", "<PatientID>13</PatientID><DateofBirth>", "two different patient ids")]
    [InlineData("<WaveFormData>", "<WaveFormData>*", "not well formed")]
    [InlineData("Mara", "&x;", "entity")]
    public void WhatIsAmbiguousOrWrong_IsRefusedByItsCause(string usual, string other, string cause) =>
        AssertRefuses(Write(Usual.Replace(usual, other)), cause);

    [Theory]
    [InlineData("<Diagnosis>", "<a>")]
    [InlineData("<PatientID>", "<a>")]
    [InlineData("<Waveform>", "<LeadData>")]
    public void DeepNesting_IsRefused(string within, string element) =>
        AssertRefuses(
            Write(Usual.Replace(within, within + string.Concat(Enumerable.Repeat(element, 10_000)))),
            "nests deeper"
        );

    [Fact]
    public void MusesOwnFile_MatchesItsChecksums() => Assert.Empty(WarningsOf(Needs.Data("formats/muse/ge_muse7.xml")));

    private static string Waveform(string type, int count)
    {
        string Lead(string name, int lead) =>
            $"<LeadData><LeadSampleCountTotal>{count}</LeadSampleCountTotal><LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>"
            + $"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID><LeadOff>FALSE</LeadOff>"
            + "<LeadDataCRC32>0</LeadDataCRC32><WaveFormData>\n"
            + Convert.ToBase64String(
                Bytes(Enumerable.Range(0, count).Select(i => Raw(lead, i)), 2),
                Base64FormattingOptions.InsertLineBreaks
            )
            + "\n</WaveFormData></LeadData>";
        return $"<Waveform><WaveformType>{type}</WaveformType><NumberofLeads>3</NumberofLeads>"
            + $"<SampleBase>250</SampleBase><SampleExponent>0</SampleExponent>{string.Concat(Leads.Select(Lead))}</Waveform>";
    }

    private string Write(string document) => Files.Write("a", Encoding.Latin1.GetBytes(document));
}
