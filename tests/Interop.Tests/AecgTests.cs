using System.Text;
using System.Text.RegularExpressions;

namespace TwaGateway.Interop.Tests;

public class AecgTests : Reading
{
    private const string Absolute =
        """<code code="TIME_ABSOLUTE"/><value><head value="20240305093000"/><increment value="0.004" unit="s"/></value>""";

    [Theory]
    [InlineData("utf-8", true, "utf-8")]
    [InlineData("utf-16", true, "utf-16")]
    [InlineData("utf-16", false, "utf-16")]
    [InlineData("utf-16BE", false, "utf-8")]
    [InlineData("utf-32", true, "utf-32")]
    [InlineData("utf-8", false, "utf-16")]
    [InlineData("windows-1252", false, "windows-1252")]
    public void AnyEncoding_IsRead(string name, bool mark, string declared)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes =
        [
            .. mark ? encoding.Preamble : [],
            .. encoding.GetBytes($"\r\n<?xml version='1.0' encoding='{declared}'?>" + Document(Series(Absolute))),
        ];
        var header = AssertReads(Files.Write("a", bytes));
        Assert.Equal(
            ("Zoë-1", null, "Doe, Jo"),
            (header.PatientId, header.PatientIdIssuer, header.PatientName.ToString())
        );
    }

    [Fact]
    public void AnyPrefix_IsRead() =>
        AssertReads(
            Files.Write(
                "a",
                Regex
                    .Replace(Document(Series(Absolute)), "<(/?)", "<$1v3:")
                    .Replace("<v3:AnnotatedECG", "<v3:AnnotatedECG xmlns:v3='urn:hl7-org:v3'")
            )
        );

    [Theory]
    [InlineData(
        """<code code="TIME_RELATIVE"/><value><head value="0" unit="s"/><increment value="4" unit="ms"/></value>"""
    )]
    [InlineData("""<code code="TIME_ABSOLUTE"/><value><head value=""/><increment value="0.004" unit="s"/></value>""")]
    public void RelativeOrEmptyTime_TakesTheSeriesStart(string clock) =>
        Assert.Equal(
            new DateTime(2024, 3, 5, 8, 0, 0),
            AssertReads(Files.Write("a", Document(Series(clock)))).Start.Clock
        );

    [Fact]
    public void SeveralSeries_AreJoinedByTheirTimes() =>
        AssertReads(
            Files.Write(
                "a",
                Document(
                    Series(Absolute.Replace("093000", "093000.400"), 100, 150)
                        + Series(Absolute, 0, 100)
                        + Series(Absolute, 0, 50).Replace("RHYTHM", "REPRESENTATIVE_BEAT")
                )
            )
        );

    [Fact]
    public void WhatIsAmbiguousOrWrong_IsRefusedByItsCause()
    {
        string good = Document(Series(Absolute));
        AssertRefuses(Files.Write("a", good[..^200]), "cut short");
        AssertRefuses(Files.Write("a", good + good), "not well formed");
        AssertRefuses(Files.Write("a", Document("")), "no rhythm series");
        AssertRefuses(Files.Write("a", Document(Series(Absolute, 0, 0))), "no samples");
        AssertRefuses(Files.Write("a", Document(Series(Absolute) + Series(Absolute))), "two recordings");
        AssertRefuses(Files.Write("a", good.Replace("<digits>-120", "<digits>1.5")), "Sample 1 ");
        AssertRefuses(Files.Write("a", good.Replace("unit=\"mV\"", "")), "microvolts are unknown");
        AssertRefuses(
            Files.Write("a", good.Replace("<id ", "<id extension='other'/><id ")),
            "two different subject ids"
        );
        AssertRefuses(Files.Write("a", Encoding.Latin1.GetBytes(good)), "character set");
        AssertRefuses(
            Files.Write("a", Document(string.Concat(Enumerable.Repeat("<subjectOf>", 100_000)))),
            "nests deeper"
        );
    }

    [Theory]
    [InlineData("windows-1252", "utf-8", "Brühwald", "Brühwald, Jo", "Windows-1252")]
    [InlineData("utf-8", "ISO-8859-1", "Brühwald", "Brühwald, Jo", null)]
    [InlineData("utf-8", "windows-1252", "Šťastný", "Šťastný, Jo", null)]
    [InlineData("windows-1251", "utf-8", "Иванов", null, "cannot be read")]
    [InlineData("utf-8", "utf-8", "Br\uFFFDhwald", null, "cannot be read")]
    public void ANameInAnotherEncodingThanIsDeclared_IsReadOrLeftOutWhole(
        string encoding,
        string declared,
        string family,
        string name,
        string warning
    )
    {
        string document =
            $"<?xml version='1.0' encoding='{declared}'?>"
            + Document(Series(Absolute)).Replace("Zoë", "P").Replace("Doe", family);
        string path = Files.Write("a", Encodings.Named(encoding).GetBytes(document));
        Assert.Equal(name, AssertReads(path).PatientName?.ToString());
        Assert.Contains(warning ?? "", WarningsOf(path));
        Assert.Equal(warning is null, WarningsOf(path) == "");
    }

    [Fact]
    public void DecimalCommasMicroSignsAndIsoDates_AreRead()
    {
        string document = Document(Series(Absolute.Replace("20240305093000", "2024-03-05T09:30:00+01:00")))
            .Replace("Zoë", "P")
            .Replace("0.00", "0,00")
            .Replace("uV", "µV");
        string path = Files.Write("a", Encoding.Latin1.GetBytes(document));
        Assert.Equal("20240305093000+0100", AssertReads(path).Start.ToTimestamp());
    }

    [Fact]
    public void ALeadThatEndsEarly_IsNamed() =>
        Assert.Contains(
            "Lead I has 249 of 250 samples",
            WarningsOf(Files.Write("a", Document(Series(Absolute)).Replace("<digits>-120", "<digits>")))
        );

    [Fact]
    public void ARelativeHead_MovesTheStart_AndTheOldIdIsKept()
    {
        string clock =
            """<code code="TIME_RELATIVE"/><value><head value="90" unit="s"/><increment value="4" unit="ms"/></value>""";
        string path = Files.Write("a", Document(Series(clock)));
        Assert.Equal("20240305080130", AssertReads(path).Start.ToTimestamp());
        Version1Tests.AssertOldId("1d7c5366274d61db9297a447dbc1dbe6", path);
    }

    [Fact]
    public void AnEntity_IsNeverResolved() =>
        AssertRefuses(
            Files.Write(
                "a",
                $"<!DOCTYPE AnnotatedECG [<!ENTITY x SYSTEM '{new Uri(Files.Write("name.txt", "Doe"))}'>]>"
                    + Document(Series(Absolute)).Replace("Doe", "&x;")
            ),
            "entity"
        );

    [Theory]
    [InlineData(
        "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE RestingECG SYSTEM 'restecg.dtd'><RestingECG/>",
        "GE MUSE"
    )]
    [InlineData("<restingecgdata xmlns='http://www3.medical.philips.com'/>", "Philips")]
    [InlineData(
        "\u0001\u0001\u0088\u0000\u0000\u0000\u0001\u0001\u0000\u0000\u0088\u0000\u0000\u0000\u0014\u0014SCPECG",
        "SCP-ECG"
    )]
    [InlineData("@ MFR Standard 12 leads ECG", "MFER, which is not read. Export")]
    [InlineData("fLaC\u0000\u0000\u0000", "FLAC, which is not read. Rewrite")]
    [InlineData("%PDF-1.7", "PDF report")]
    [InlineData("<html/>", "root element is 'html'")]
    [InlineData("", "empty")]
    public void OtherFormats_AreRefusedByName(string content, string cause) =>
        AssertRefuses(Files.Write("a.xml", Encoding.Latin1.GetBytes(content)), cause);

    [Fact]
    public void Mutations_GiveAStudyOrARefusal() =>
        AssertSurvivesMutation(
            Files.Write(
                "a",
                Document(Series(Absolute, 0, 20) + Series(Absolute.Replace("093000", "093000.080"), 20, 20))
            )
        );

    [Fact]
    public void WhatTheSimulatorWrites_PassesHl7sSchema() =>
        Tool.Run(
                "xmllint",
                "--noout",
                "--schema",
                Needs.Data("formats/aecg/xsd/schema/PORT_MT020001.xsd"),
                Files.Write("a.xml", new SimulatedEcg(new() { TwelveLeads = true, DurationSeconds = 5 }))
            )
            .Succeeds();

    // No namespace, an id with no root, and another scale and origin in each lead.
    private static string Document(string series) =>
        """
            <AnnotatedECG><componentOf><timepointEvent><componentOf><subjectAssignment><subject><trialSubject><id extension="Zoë-1"/>
            <subjectDemographicPerson><name><given>Jo</given><family>Doe</family></name></subjectDemographicPerson>
            </trialSubject></subject></subjectAssignment></componentOf></timepointEvent></componentOf>
            """
        + series
        + "</AnnotatedECG>";

    private static string Series(string clock, int from = 0, int count = Count)
    {
        string Lead(int lead, string origin, string scale, Func<int, int> digit) =>
            $"""
                <component><sequence><code code="MDC_ECG_LEAD_{Leads[lead]}"/><value><origin {origin}/><scale {scale}/>
                <digits>{string.Join(
                    lead == 1 ? "\n\t" : " ",
                    Enumerable.Range(from, count).Select(i => digit(Raw(lead, i)))
                )}</digits></value></sequence></component>
                """;
        return $"""<component><series><code code="RHYTHM"/><effectiveTime><low value="20240305080000"/></effectiveTime><component><sequenceSet><component><sequence>{clock}</sequence></component>"""
            + Lead(0, """value="0" unit="uV" """, """value="5" unit="uV" """, raw => raw)
            + Lead(1, """value="0" """, """value="0.0025" unit="mV" """, raw => 2 * raw)
            + Lead(2, """value="-100" unit="uV" """, """value="1" unit="uV" """, raw => 5 * raw + 100)
            + "</sequenceSet></component></series></component>";
    }
}
