using System.Globalization;
using System.Text;
using System.Xml;
using TwaGateway.Contracts;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Aecg;

/// <summary>Writes a recording as an HL7 annotated ECG.</summary>
public sealed class AecgWriter
{
    private const string Namespace = "urn:hl7-org:v3";
    private const string SchemaInstance = "http://www.w3.org/2001/XMLSchema-instance";

    // The OIDs of the code systems: HL7's ActCode, CPT-4 and ISO/IEEE 11073.
    private const string ActCodes = "2.16.840.1.113883.5.4";
    private const string Cpt = "2.16.840.1.113883.6.12";
    private const string Mdc = "2.16.840.1.113883.6.24";

    private readonly XmlWriter xml;

    private AecgWriter(XmlWriter xml) => this.xml = xml;

    public static void Write(Stream stream, StudyHeader header, Recording recording)
    {
        string start = header.Start?.ToTimestamp()
            ?? throw new ArgumentException("An aECG needs its start time.", nameof(header));
        using XmlWriter xml = XmlWriter.Create(
            stream,
            new()
            {
                Encoding = new UTF8Encoding(false),
                Indent = true,
                NewLineChars = "\n",
            }
        );
        new AecgWriter(xml).Document(header, start, recording);
    }

    private static string Decimal(double value) => value.ToString("0.############", CultureInfo.InvariantCulture);

    private void Document(StudyHeader header, string start, Recording recording) => Within("AnnotatedECG", () =>
        {
            xml.WriteAttributeString("xmlns", "xsi", null, SchemaInstance);
            Empty("id", ("root", Guid.NewGuid().ToString()));
            Empty("code", ("code", "93000"), ("codeSystem", Cpt));
            Within("effectiveTime", () => Empty("low", ("value", start)));
            Within("componentOf/timepointEvent/componentOf/subjectAssignment", () =>
            {
                Within("subject/trialSubject", () => Subject(header));
                Within("componentOf/clinicalTrial", () => Empty("id", ("root", ProjectOid.Root)));
            });
            Within("component/series", () =>
            {
                Empty("code", ("code", "RHYTHM"), ("codeSystem", ActCodes));
                Within("effectiveTime", () => Empty("low", ("value", start)));
                Within("component/sequenceSet", () => Sequences(start, recording));
            });
        });

    private void Subject(StudyHeader header)
    {
        Empty("id", ("root", header.PatientIdIssuer), ("extension", header.PatientId));
        if (header.BirthDate is { } born)
            Within("subjectDemographicPerson", () =>
                Empty("birthTime", ("value", born.ToString("yyyyMMdd", CultureInfo.InvariantCulture)))
            );
    }

    private void Sequences(string start, Recording recording)
    {
        Sequence("TIME_ABSOLUTE", ActCodes, "GLIST_TS", () =>
        {
            Empty("head", ("value", start));
            Empty("increment", ("value", Decimal(1 / recording.RateHz)), ("unit", "s"));
        });
        foreach ((int lead, string name) in recording.LeadNames.Index())
        {
            Sequence("MDC_ECG_LEAD_" + name.ToUpperInvariant(), Mdc, "SLIST_PQ", () =>
            {
                Empty("origin", ("value", "0"), ("unit", "uV"));
                Empty("scale", ("value", Decimal(Quantizer.StepMicrovolts)), ("unit", "uV"));
                Within("digits", () => Digits(recording, lead));
            });
        }
    }

    private void Digits(Recording recording, int lead)
    {
        foreach (short[] block in Quantizer.Blocks(recording))
        {
            int count = block.Length / recording.LeadNames.Count;
            StringBuilder text = new();
            foreach (short digit in block.AsSpan(lead * count, count))
                text.Append(CultureInfo.InvariantCulture, $"{(digit == Quantizer.Missing ? 0 : digit)} ");
            xml.WriteString(text.ToString());
        }
    }

    private void Sequence(string code, string codeSystem, string type, Action value) =>
        Within("component/sequence", () =>
        {
            Empty("code", ("code", code), ("codeSystem", codeSystem));
            Within("value", () =>
            {
                xml.WriteAttributeString("type", SchemaInstance, type);
                value();
            });
        });

    private void Empty(string name, params (string Name, string? Value)[] attributes) => Within(name, () =>
        {
            foreach ((string attribute, string? value) in attributes.Where(attribute => attribute.Value is not null))
                xml.WriteAttributeString(attribute, value);
        });

    private void Within(string path, Action content)
    {
        string[] names = path.Split('/');
        Array.ForEach(names, name => xml.WriteStartElement(name, Namespace));
        content();
        Array.ForEach(names, _ => xml.WriteEndElement());
    }
}
