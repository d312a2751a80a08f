namespace TwaGateway.Host.Tests.InProcess;

/// <summary>The faults of one history. How often they come is itself random, and some histories have none.</summary>
internal sealed class Weather(Ward ward, Truth truth, Random dice, List<string> story)
{
    private static readonly EhrFault[] ReadFaults = [EhrFault.Unreachable, EhrFault.Busy, EhrFault.FirewallPage];
    private static readonly EhrFault[] WriteFaults =
    [
        .. Enum.GetValues<EhrFault>().Except([EhrFault.None, EhrFault.NoRoute]),
    ];
    private static readonly ReceiverFault[] ReceiverFaults = Enum.GetValues<ReceiverFault>()[1..];

    private double faultRate;
    private double crashRate;

    /// <summary>Off while a person or a sender acts, so that the model knows whether that took effect.</summary>
    public bool MayCrash { get; set; }

    public void Begin()
    {
        faultRate = Any([0, 0.05, 0.1, 0.25]);
        crashRate = Any([0, 0.005, 0.02]);
        ward.Ehr.IndexLag = TimeSpan.FromSeconds(Any([0, 2, 8]));
        ward.Ehr.Habit = EhrHabit;
        ward.Receiver.Habit = ReceiverHabit;
        ward.CrashesNow = Crashes;
        story.Add($"faults {faultRate}, crashes {crashRate}, lag {ward.Ehr.IndexLag}");
    }

    public void End()
    {
        faultRate = 0;
        crashRate = 0;
    }

    private double Any(ReadOnlySpan<double> choices) => choices[dice.Next(choices.Length)];

    private bool Crashes()
    {
        bool crashes = MayCrash && dice.NextDouble() < crashRate;
        truth.HasUnansweredCreate |= crashes;
        if (crashes)
            story.Add(
                $"  crash, after {ward.Ehr.Calls.LastOrDefault()?.Method} {ward.Ehr.Calls.LastOrDefault()?.Type}"
            );
        return crashes;
    }

    private EhrFault EhrHabit(EhrCall call)
    {
        if (dice.NextDouble() >= (call.Writes ? faultRate : faultRate / 4))
            return EhrFault.None;

        var choices = call.Writes ? WriteFaults : ReadFaults;
        var fault = choices[dice.Next(choices.Length)];
        story.Add(
            $"  {fault}: {call.Method} {call.Type} {call.Body?["identifier"]?[0]["value"]} {call.Body?["status"]}"
        );

        truth.HasUnansweredCreate |=
            call.Method == "POST" && fault is not (EhrFault.Unreachable or EhrFault.Refusal or EhrFault.Conflict);

        // A Device is every study's.
        if (fault is EhrFault.Refusal or EhrFault.Conflict)
        {
            string sent = call.Body.ToJsonString();
            foreach (var study in truth.Studies.Where(study => call.Type == "Device" || sent.Contains(study.Id)))
                study.RefusedBy.Add(Ward.Fhir);
        }

        return fault;
    }

    private ReceiverFault ReceiverHabit(Oru oru)
    {
        if (dice.NextDouble() >= 2 * faultRate)
            return ReceiverFault.None;

        var fault = ReceiverFaults[dice.Next(ReceiverFaults.Length)];
        story.Add($"  {fault}: ORU of study {Verdict.Day(oru)} for {oru.Patient}, {oru.Status}");
        if (fault is ReceiverFault.NotNow or ReceiverFault.Refusal or ReceiverFault.RefusalAfterCommit)
            truth.Studies[Verdict.Day(oru) - 1].RefusedBy.Add(Ward.Hl7);
        return fault;
    }
}
