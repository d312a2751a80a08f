using System.Text;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>How one message to the simulated receiver goes.</summary>
internal enum ReceiverFault
{
    None,
    HangsUp,
    AnswerLost,
    NotNow,
    Refusal,
    RefusalAfterCommit,
}

/// <summary>An ORU that was sent.</summary>
internal sealed record Oru(string Text)
{
    public string Patient => this["PID", 3].Split('^')[0];

    public string Status => this["OBR", 25];

    /// <summary>A field by its number in the standard.</summary>
    public string this[string segment, int field] =>
        Hl7Receiver.Field(Text, segment, segment == "MSH" ? field - 1 : field) ?? "";
}

/// <summary>An HL7 receiver that, as most do, keeps one result for each patient and filler number.</summary>
internal sealed class SimulatedReceiver
{
    private readonly Dictionary<(string Patient, string Filler), Oru> results = [];

    public Func<Oru, ReceiverFault> Habit { get; set; } = _ => ReceiverFault.None;

    /// <summary>Every message, whether it was taken or not.</summary>
    public List<Oru> Seen { get; } = [];

    public Oru[] Live => [.. results.Values.Where(oru => oru.Status != "X")];

    /// <summary>What a person does at the receiver.</summary>
    public void Remove(Oru oru) => results.Remove(KeyOf(oru));

    /// <summary>The frames that answer a frame.</summary>
    public byte[] Answer(byte[] frame)
    {
        Oru oru = new(Encoding.UTF8.GetString(frame).TrimStart('\v').Replace("\x1c\r", ""));
        Seen.Add(oru);
        var fault = Habit(oru);
        if (fault is ReceiverFault.None or ReceiverFault.AnswerLost)
            results[KeyOf(oru)] = oru;

        string[] codes = fault switch
        {
            ReceiverFault.None => ["AA"],
            ReceiverFault.NotNow => ["AR"],
            ReceiverFault.Refusal => ["AE"],
            ReceiverFault.RefusalAfterCommit => ["CA", "AE"],
            ReceiverFault.HangsUp or ReceiverFault.AnswerLost => [],
        };
        return Encoding.UTF8.GetBytes(
            string.Concat(
                codes.Select(code => $"\vMSH|^~\\&|EHR||||20240305||ACK|1|P|2.5.1\rMSA|{code}|{oru["MSH", 10]}\r\x1c\r")
            )
        );
    }

    private static (string, string) KeyOf(Oru oru) => (oru.Patient, oru["OBR", 3]);
}
