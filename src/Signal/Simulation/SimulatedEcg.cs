using System.Numerics;
using TwaGateway.Contracts;

namespace TwaGateway.Signal.Simulation;

/// <summary>A beat that the simulator made.</summary>
/// <param name="Seconds">The R peak.</param>
/// <param name="RrSeconds">The underlying interval, which sets the length of its ST-T.</param>
/// <param name="Swing">The multiple of the alternans waveform that was added to it, in µV.</param>
/// <param name="Gain">Its size, which follows the breathing.</param>
public readonly record struct SimulatedBeat(double Seconds, BeatLabel Label, double RrSeconds, float Swing, float Gain);

/// <summary>A synthetic ECG with a known alternans. Samples are computed when they are read, so a week costs no memory.</summary>
public sealed class SimulatedEcg : Recording
{
    private const double BreathSeconds = 4.1;

    // Dower's lead vectors for I, II and V1 to V6.
    private static readonly Vector3[] Dower =
    [
        new(0.632f, -0.235f, 0.059f),
        new(0.235f, 1.066f, -0.132f),
        new(-0.515f, 0.157f, -0.917f),
        new(0.044f, 0.164f, -1.387f),
        new(0.882f, 0.098f, -1.277f),
        new(1.213f, 0.127f, -0.601f),
        new(1.125f, 0.127f, -0.086f),
        new(0.831f, 0.076f, 0.230f),
    ];

    private readonly SimulationPlan plan;
    private readonly HeartModel heart;
    private readonly NoiseModel noise;
    private readonly Vector3[] leadVectors;
    private readonly SimulatedBeat[] beats;

    // When each cycle was due, whether or not an early beat took its place.
    private readonly double[] dueSeconds;

    public SimulatedEcg(SimulationPlan plan)
    {
        Random random = new(plan.Seed);
        this.plan = plan;
        heart = new(random, plan.Shape, plan.AlternansDegrees);
        noise = new(plan);
        LeadNames = plan.TwelveLeads ? [.. LeadSets.Limb, .. LeadSets.Precordial] : LeadSets.Orthogonal;
        leadVectors = plan.TwelveLeads ? KorsConsistentLeads() : [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ];
        (beats, dueSeconds) = Schedule(random);
    }

    public override IReadOnlyList<string> LeadNames { get; }

    public override double RateHz => plan.RateHz;

    public override long SampleCount => (long)Math.Round(plan.DurationSeconds * plan.RateHz);

    public IReadOnlyList<SimulatedBeat> Beats => beats;

    /// <summary>The true even-minus-odd waveform in X, Y, Z, so long after the end of the QRS.</summary>
    public Vector3 AlternansAt(double secondsAfterQrs, double bpm) =>
        heart.Alternans(HeartModel.QrsEndSeconds + secondsAfterQrs, 60 / bpm) * (float)plan.AlternansMicrovolts;

    public override void Read(long first, Span<float> microvolts)
    {
        int count = microvolts.Length / LeadNames.Count;
        Vector3[] dipole = Dipole(first, count);
        float[] pedalling = Pedalling(first, count);
        for (int source = 0; source < leadVectors.Length; source++)
        {
            Span<float> lead = microvolts.Slice((source < 2 || !plan.TwelveLeads ? source : source + 4) * count, count);
            for (int i = 0; i < count; i++)
                lead[i] = Vector3.Dot(leadVectors[source], dipole[i]) + noise.At(source, first + i) + pedalling[i];
        }

        for (int i = 0; i < count && plan.TwelveLeads; i++)
        {
            float one = microvolts[i];
            float two = microvolts[count + i];
            microvolts[2 * count + i] = two - one;
            microvolts[3 * count + i] = -(one + two) / 2;
            microvolts[4 * count + i] = one - two / 2;
            microvolts[5 * count + i] = two - one / 2;
        }
    }

    // Dower's vectors, corrected so that Kors' regression gives the dipole back exactly.
    private static Vector3[] KorsConsistentLeads()
    {
        Vector3[] product =
        [
            .. LeadSets.Kors.Select(row => Dower.Select((vector, lead) => vector * row[lead]).Aggregate(Vector3.Add)),
        ];
        Matrix4x4.Invert(
            Matrix4x4.Create(
                new Vector4(product[0], 0),
                new Vector4(product[1], 0),
                new Vector4(product[2], 0),
                Vector4.UnitW
            ),
            out Matrix4x4 inverse
        );
        return Array.ConvertAll(Dower, vector => Vector3.TransformNormal(vector, inverse));
    }

    private (SimulatedBeat[], double[]) Schedule(Random random)
    {
        List<SimulatedBeat> made = [];
        List<double> due = [];
        int sign = 1;
        int reversals = 0;
        for (double time = 0.45; time < plan.DurationSeconds + 2; sign = -sign)
        {
            double place = Math.Min(time / plan.DurationSeconds, 1) * (plan.Bpm.Count - 1),
                breath = plan.Breathing * double.SinPi(2 * time / BreathSeconds);
            double rr = 60 / double.Lerp(plan.Bpm[(int)place], plan.Bpm[(int)Math.Ceiling(place)], place % 1);
            bool ectopic =
                made is [.., { Label: BeatLabel.Normal }]
                && (plan.Rhythm == SimulatedRhythm.Bigeminy || random.NextDouble() < plan.VpcShare);
            if (ectopic ? random.Next(2) == 0 : reversals != (reversals = (int)(time / 60 * plan.ReversalsPerMinute)))
                sign = -sign;

            double alternans =
                time >= plan.EpisodeSeconds.From && time < plan.EpisodeSeconds.To
                    ? sign * plan.AlternansMicrovolts / 2
                    : 0;
            float swing = (float)(alternans + plan.PeriodFourMicrovolts * double.SinPi(made.Count / 2.0 + 0.15));
            BeatLabel label =
                ectopic ? BeatLabel.Ventricular
                : plan.Rhythm == SimulatedRhythm.Paced ? BeatLabel.Paced
                : BeatLabel.Normal;
            made.Add(new(ectopic ? time - 0.32 * rr : time, label, rr, ectopic ? 0 : swing, (float)(1 + breath)));
            due.Add(time);
            time +=
                rr
                * plan.Rhythm switch
                {
                    SimulatedRhythm.AtrialFibrillation => 0.65 + 0.7 * random.NextDouble(),
                    SimulatedRhythm.Paced => 1,
                    _ => 1 + breath + plan.Breathing * (random.NextDouble() - 0.5),
                };
        }

        return ([.. made], [.. due]);
    }

    private Vector3[] Dipole(long first, int count)
    {
        Vector3[] dipole = new Vector3[count];
        bool fibrillates = plan.Rhythm == SimulatedRhythm.AtrialFibrillation;
        for (
            int k = Math.Max(CycleAt(first / RateHz - HeartModel.LatestSeconds), 0);
            k < beats.Length && beats[k].Seconds + HeartModel.EarliestSeconds < (first + count) / RateHz;
            k++
        )
        {
            SimulatedBeat beat = beats[k];
            int from = (int)
                Math.Clamp(Math.Ceiling((beat.Seconds + HeartModel.EarliestSeconds) * RateHz) - first, 0, count);
            int to = (int)
                Math.Clamp(Math.Ceiling((beat.Seconds + HeartModel.LatestSeconds) * RateHz) - first, 0, count);
            for (int i = from; i < to; i++)
            {
                double t = (first + i) / RateHz - beat.Seconds;
                dipole[i] +=
                    beat.Swing * heart.Alternans(t, beat.RrSeconds)
                    + beat.Gain
                        * beat.Label switch
                        {
                            BeatLabel.Ventricular => heart.Ventricular(t, beat.RrSeconds),
                            BeatLabel.Paced => heart.Ventricular(t, beat.RrSeconds) + heart.PacingSpike(t),
                            _ => heart.Conducted(t, beat.RrSeconds)
                                + (fibrillates ? Vector3.Zero : heart.PWave(t, beat.RrSeconds)),
                        };
            }
        }

        for (int i = 0; i < count && fibrillates; i++)
            dipole[i] +=
                new Vector3(10, 35, -25)
                * (float)double.SinPi(12.6 * (first + i) / RateHz + 0.8 * double.SinPi(0.9 * (first + i) / RateHz));
        return dipole;
    }

    private float[] Pedalling(long first, int count)
    {
        float[] wave = new float[count];
        for (int i = 0; i < count && plan.PedallingMicrovolts > 0; i++)
        {
            double seconds = (first + i) / RateHz;
            int k = Math.Clamp(CycleAt(seconds), 0, dueSeconds.Length - 2);
            wave[i] = (float)(
                plan.PedallingMicrovolts
                * double.SinPi(k + (seconds - dueSeconds[k]) / (dueSeconds[k + 1] - dueSeconds[k]) + 0.37 * plan.Seed)
            );
        }

        return wave;
    }

    private int CycleAt(double seconds) =>
        Array.BinarySearch(dueSeconds, seconds) is var found && found >= 0 ? found : ~found - 1;
}
