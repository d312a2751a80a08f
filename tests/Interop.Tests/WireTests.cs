using System.Text;
using TwaGateway.Interop.Dicom.Network;
using TwaGateway.Interop.Hl7v2;

namespace TwaGateway.Interop.Tests;

/// <summary>The two wire protocols, without sockets.</summary>
public class WireTests : Reading
{
    private const string Oru =
        "MSH|^~\\&|CART|WARD|||20240305||ORU^R01|7|P|2.5.1\rPID|1||A\\T\\1\\X2D\\x^^^HOSP^MR~99^^^SSA^SS||O'Neil^C:\\new||19600101\r"
        + "ORC|RE|PL-1^EHR\rOBR|1||FI-1|93224^Holter^C4\rOBX|1|ED|ecg||^AP^Octet-stream^Base64^AAEC\\X0D0A\\/w||||||F\r";

    [Theory]
    [InlineData("\r", "|^~\\&")]
    [InlineData("\n", "|^~\\&")]
    [InlineData("\r\n", "#*!%@")]
    public void Hl7_WithAnyLineEndAndDelimiters_IsRead(string end, string delimiters)
    {
        var (header, message, data) = Read(
            Encoding.UTF8.GetBytes(
                string.Concat(Oru.Select(c => "|^~\\&".IndexOf(c) is >= 0 and int i ? delimiters[i] : c))
                    .Replace("\r", end)
            )
        );
        var attachment = Assert.Single(message.Attachments);
        Assert.Equal(
            [new($"A{delimiters[4]}1-x", "HOSP", "MR"), new PatientIdentifier("99", "SSA", "SS")],
            attachment.Patient.Identifiers
        );
        Assert.Equal(new PersonName("O'Neil", $"C:{delimiters[3]}new"), attachment.Patient.Name);
        Assert.Equal(
            ("PL-1", "EHR", "FI-1", "93224"),
            (attachment.Order.Placer, attachment.Order.PlacerNamespace, attachment.Order.Filler, attachment.Order.Code)
        );
        Assert.Equal([0, 1, 2, 255], data[0].ToArray());
        Assert.EndsWith(
            $"\rMSA{delimiters[0]}AA{delimiters[0]}7\r",
            Encoding.UTF8.GetString(header.Acknowledge(null, DateTimeOffset.UnixEpoch))
        );
    }

    [Theory]
    [InlineData("8859/1", "iso-8859-1", "Müller")]
    [InlineData("8859/5", "iso-8859-5", "Иванов")]
    [InlineData("UNICODE UTF-8", "utf-8", "山田")]
    [InlineData("GB 18030-2000", "gb18030", "億")]
    [InlineData("BIG-5", "big5", "四功")]
    public void Hl7_InTheCharacterSetOfMsh18_IsRead_EvenWhereAByteLooksLikeADelimiter(
        string named,
        string encoding,
        string name
    )
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var patient = Read(
            Encoding.GetEncoding(encoding).GetBytes(Oru.Replace("2.5.1", $"2.5.1||||||{named}").Replace("O'Neil", name))
        ).Message.Patients[0];
        Assert.Equal((name, new DateOnly(1960, 1, 1)), (patient.Name.Family, patient.BirthDate));
    }

    [Theory]
    [InlineData("Hex^4142", "AB")]
    [InlineData("A^a\\F\\b\\c\\.br\\", "\uFEFFa|b\\c\n")]
    public void Hl7_DataAsHexOrText_IsDecoded(string value, string expected) =>
        Assert.Equal(
            Encoding.UTF8.GetBytes(expected),
            Read(Encoding.UTF8.GetBytes(Oru.Replace("Base64^AAEC\\X0D0A\\/w", value))).Data[0].ToArray()
        );

    [Fact]
    public void Hl7_FromAnotherWriter_IsRead()
    {
        InboundMessage Sample(string name) =>
            Read(File.ReadAllBytes(Needs.Data($"formats/hl7v2/ms_{name}.hl7"))).Message;
        Assert.Equal(
            ("12345", "56789"),
            Sample("ADT-A40-01").Patients[0] is var merged ? (merged.Identifiers[0].Id, merged.Prior[0].Id) : default
        );
        Assert.Equal(
            ("1101", "1201", "24725-4"),
            Sample("ORM-O01-01").Orders[0].Order is var order ? (order.Placer, order.Filler, order.Code) : default
        );
        Assert.Empty(Sample("MDM-T02-01").Attachments);
        Assert.All(["ADT-A01-01", "ADT-A08-01", "ORU-R01-01", "ORU-R01-RMGEAD"], name =>
            Assert.NotEmpty(Sample(name).Patients[0].Identifiers)
        );
    }

    [Fact]
    public void Hl7Mutations_GiveAMessageOrARefusal_AndAlwaysAnAnswerInOneFrame()
    {
        var codes = Mutations
            .Of(Encoding.UTF8.GetBytes(Oru), 5000)
            .Select(mutant =>
            {
                using MemoryStream frame = new(mutant);
                var header = MessageHeader.Read(frame);
                var failure = header is null
                    ? new(Hl7Error.UnsupportedMessageType, "No MSH.")
                    : (Hl7Exception)Record.Exception(() => InboundMessage.Read(header, frame, () => Stream.Null));
                return Acknowledgement
                    .Read(
                        new MemoryStream(
                            (header ?? MessageHeader.Missing).Acknowledge(failure, DateTimeOffset.UnixEpoch)
                        )
                    )
                    .Code;
            });
        Assert.Equal(["AA", "AE", "AR"], codes.Distinct().Order());
    }

    [Fact]
    public async Task DicomAssociationMutations_EndInAReleaseOrAProtocolError_AndNeverStoreHalfAStudy()
    {
        // What a sender says in a whole association, recorded against a scripted acceptance.
        using var file = File.OpenRead(Files.Write("a.dcm", Expected));
        Association accepted = new("US", "THEM", [new(1, null, [Dicom.Uids.ExplicitLittleEndian])], LargestPdu: 600);
        byte[] body = accepted.ToBytes(isRequest: false);
        using Script sender = new([2, 0, .. PduStream.BigEndian(body.Length), .. body]);
        await Assert.ThrowsAsync<DicomProtocolException>(() =>
            StorageUser.SendAsync(sender, "THEM", "US", file, TestContext.Current.CancellationToken)
        );
        byte[] said = [.. sender.Written.ToArray(), 5, 0, 0, 0, 0, 4, 0, 0, 0, 0];

        Assert.Equal(File.ReadAllBytes(file.Name), await ServeAsync(said));
        for (int cut = 0; cut < said.Length - 10; cut += 7)
            Assert.Null(await ServeAsync(said[..cut]));
        int stored = 0;
        foreach (byte[] mutant in Mutations.Of(said, 3000))
            stored += await ServeAsync(mutant) is null ? 0 : 1;
        Assert.InRange(stored, 1, 2999);
    }

    private static async Task<byte[]> ServeAsync(byte[] said)
    {
        byte[] stored = null;
        StorageProvider provider = new()
        {
            AnswersTo = title => title == "US",
            Silence = TimeSpan.FromMinutes(1),
            StoreAsync = async (study, cancellation) =>
            {
                using MemoryStream bytes = new();
                await study.File.CopyToAsync(bytes, cancellation);
                stored = bytes.ToArray();
                return StoreStatus.Success;
            },
        };
        var error = await Record.ExceptionAsync(() =>
            provider.ServeAsync(new Script(said), TestContext.Current.CancellationToken)
        );
        Assert.True(error is null or DicomProtocolException, error?.ToString());
        return stored;
    }

    private static (MessageHeader Header, InboundMessage Message, List<MemoryStream> Data) Read(byte[] bytes)
    {
        using MemoryStream frame = new(bytes);
        var (header, data) = (MessageHeader.Read(frame), new List<MemoryStream>());
        return (header, InboundMessage.Read(header, frame, () =>
            {
                data.Add(new());
                return data[^1];
            }), data);
    }

    // A peer that says what it is given, and keeps what it is told.
    private sealed class Script(byte[] said) : MemoryStream(said)
    {
        public MemoryStream Written { get; } = new();

        public override ValueTask WriteAsync(
            ReadOnlyMemory<byte> buffer,
            CancellationToken cancellationToken = default
        ) => Written.WriteAsync(buffer, cancellationToken);
    }
}
