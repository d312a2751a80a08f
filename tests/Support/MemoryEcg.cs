namespace TwaGateway.Tests.Support;

/// <summary>A recording in memory, which a test can alter.</summary>
internal sealed class MemoryEcg(IReadOnlyList<string> names, double rateHz, float[][] leads) : Recording
{
    public float[][] Leads => leads;

    public override IReadOnlyList<string> LeadNames => names;

    public override double RateHz => rateHz;

    public override long SampleCount => leads[0].Length;

    public static MemoryEcg Of(SimulationPlan plan) => Of(new SimulatedEcg(plan));

    public static MemoryEcg Of(Recording recording)
    {
        var all = new float[recording.SampleCount * recording.LeadNames.Count];
        recording.Read(0, all);
        return new(recording.LeadNames, recording.RateHz, [.. all.Chunk((int)recording.SampleCount)]);
    }

    /// <summary>A copy with each sample changed by a function of its lead, its time and its value.</summary>
    public MemoryEcg Map(Func<int, double, float, double> change) =>
        new(
            names,
            rateHz,
            [
                .. leads.Select(
                    (samples, lead) => samples.Select((value, i) => (float)change(lead, i / rateHz, value)).ToArray()
                ),
            ]
        );

    public MemoryEcg Pick(params int[] order) =>
        new([.. order.Select(lead => names[lead])], rateHz, [.. order.Select(lead => leads[lead])]);

    public MemoryEcg From(double seconds) =>
        new(names, rateHz, [.. leads.Select(samples => samples[(int)(seconds * rateHz)..])]);

    public override void Read(long first, Span<float> microvolts)
    {
        int count = microvolts.Length / leads.Length;
        for (int lead = 0; lead < leads.Length; lead++)
            leads[lead].AsSpan((int)first, count).CopyTo(microvolts[(lead * count)..]);
    }
}
