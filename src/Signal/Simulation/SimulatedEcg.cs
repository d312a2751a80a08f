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

    // Fusion and block come and go: they are there for the first so many of each so many beats.
    private const int BurstBeats = 60;
    private const int BurstPeriodBeats = 90;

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
        heart = new(random, plan.Shape, plan.AlternansDegrees, plan.QtScale);
        noise = new(plan);
        LeadNames = plan.TwelveLeads ? [.. LeadSets.Limb, .. LeadSets.Precordial] : LeadSets.Orthogonal;
        leadVectors = plan.TwelveLeads ? KorsConsistentLeads() : [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ];
        bool canBeLocal = LeadNames.Except(LeadSets.Limb).Contains(plan.OnlyInLead);
        if (plan.OnlyInLead is not null && !canBeLocal)
            throw new ArgumentException(
                $"{plan.OnlyInLead} is not a chest or an orthogonal lead of this recording.",
                nameof(plan)
            );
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
        float[] localAlternans = new float[count];
        Vector3[] dipole = Dipole(first, localAlternans);
        float[] pedalling = Pedalling(first, count);
        for (int source = 0; source < leadVectors.Length; source++)
        {
            // Four limb leads lie between II and V1.
            int place = plan.TwelveLeads && source >= 2 ? source + 4 : source;
            Span<float> lead = microvolts.Slice(place * count, count);
            for (int i = 0; i < count; i++)
                lead[i] = Vector3.Dot(leadVectors[source], dipole[i]) + noise.At(source, first + i) + pedalling[i];
            if (LeadNames[place] == plan.OnlyInLead)
                Kernels.Vectors.AddScaled(lead, localAlternans, 1);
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
            bool followsNormalBeat = made is [.., { Label: BeatLabel.Normal }];
            bool isEctopic =
                followsNormalBeat && (plan.Rhythm == SimulatedRhythm.Bigeminy || random.NextDouble() < plan.VpcShare);
            if (isEctopic)
            {
                sign = random.Next(2) == 0 ? -sign : sign;
                made.Add(new(time - 0.32 * rr, BeatLabel.Ventricular, rr, Swing: 0, (float)(1 + breath)));
            }
            else
            {
                int reversalsDue = (int)(time / 60 * plan.ReversalsPerMinute);
                sign = reversalsDue != reversals ? -sign : sign;
                reversals = reversalsDue;
                BeatLabel label = plan.Rhythm == SimulatedRhythm.Paced ? BeatLabel.Paced : BeatLabel.Normal;
                double swing =
                    sign * HalfAlternans(time, rr) + plan.PeriodFourMicrovolts * double.SinPi(made.Count / 2.0 + 0.15);
                double size = 1 + breath + (made.Count % 2 - 0.5) * plan.SwingShare;
                made.Add(new(time, label, rr, (float)swing, (float)size));
            }

            due.Add(time);
            time += rr * IntervalShare(time, breath, random);
        }

        return ([.. made], [.. due]);
    }

    private double HalfAlternans(double seconds, double rrSeconds)
    {
        bool isInEpisode = seconds >= plan.EpisodeSeconds.From && seconds < plan.EpisodeSeconds.To;
        return isInEpisode && 60 / rrSeconds >= plan.OnsetBpm ? plan.AlternansMicrovolts / 2 : 0;
    }

    // The next interval, as a share of the underlying one.
    private double IntervalShare(double seconds, double breath, Random random)
    {
        bool isInLull = seconds >= plan.LullSeconds.From && seconds < plan.LullSeconds.To;
        return plan.Rhythm switch
        {
            SimulatedRhythm.AtrialFibrillation when !isInLull => 0.65 + 0.7 * random.NextDouble(),
            SimulatedRhythm.Paced or SimulatedRhythm.AtrialPaced => 1,
            _ => 1 + breath + plan.Breathing * (random.NextDouble() - 0.5),
        };
    }

    // A beat without its alternans, so long after its R peak.
    private Vector3 Waves(int index, double seconds)
    {
        double rr = beats[index].RrSeconds;
        if (beats[index].Label == BeatLabel.Ventricular)
            return heart.Ventricular(seconds, rr);
        if (beats[index].Label == BeatLabel.Paced)
            return heart.Ventricular(seconds, rr) + heart.PacingSpike(seconds);

        bool isOtherShape = index % 2 == 1 && index % BurstPeriodBeats < BurstBeats;
        Vector3 waves =
            isOtherShape && plan.BlockShare > 0
                ? heart.Widened(seconds, rr, plan.BlockShare)
                : heart.Conducted(seconds, rr);
        if (isOtherShape && plan.FusionShare > 0)
            waves = Vector3.Lerp(waves, heart.Ventricular(seconds, rr), (float)plan.FusionShare);
        if (plan.Rhythm != SimulatedRhythm.AtrialFibrillation)
            waves += heart.PWave(seconds, rr);
        if (plan.Rhythm == SimulatedRhythm.AtrialPaced)
            waves += heart.AtrialSpike(seconds, rr);
        return waves;
    }

    /// <param name="localAlternans">Receives the alternans if that is in one lead alone, which no dipole can give.</param>
    private Vector3[] Dipole(long first, float[] localAlternans)
    {
        int count = localAlternans.Length;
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
                Vector3 waves = beat.Gain * Waves(k, t);
                if (plan.OnlyInLead is null)
                    waves += beat.Swing * heart.Alternans(t, beat.RrSeconds);
                else
                    localAlternans[i] += beat.Swing * heart.AlternansSize(t, beat.RrSeconds);
                dipole[i] += waves;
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
