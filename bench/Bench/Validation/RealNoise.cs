using TwaGateway.Interop;

namespace TwaGateway.Bench.Validation;

/// <summary>The noise records of the MIT-BIH Noise Stress Test Database, and Gaussian noise as "gn".</summary>
internal sealed class RealNoise
{
    private const double RecordedHz = 360;

    private readonly Dictionary<string, float[][]> records;

    /// <param name="withoutWander">Whether muscle and motion noise lose their 2-second moving average.</param>
    public RealNoise(string data, bool withoutWander) =>
        records = ((string[])["bw", "ma", "em"]).ToDictionary(
            kind => kind,
            kind =>
            {
                using EcgFile file = EcgFile.Open(Path.Combine(data, "nstdb", kind + ".hea"));
                return Array.ConvertAll(MemoryEcg.Of(file.Recording).Leads, lead =>
                    Standardise(withoutWander && kind != "bw" ? LessMovingAverage(lead, (int)RecordedHz) : lead)
                );
            }
        );

    public static MemoryEcg AddGaussian(MemoryEcg ecg, double microvolts, Random random)
    {
        foreach (float[] lead in ecg.Leads)
        {
            for (int i = 0; i < lead.Length; i++)
                lead[i] += (float)(
                    microvolts
                    * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble()))
                    * double.CosPi(2 * random.NextDouble())
                );
        }

        return ecg;
    }

    /// <summary>Adds noise in place. Each lead gets a random channel from a random place, which runs backwards at the record's end.</summary>
    /// <param name="microvolts">The standard deviation of the whole noise record.</param>
    public MemoryEcg Add(MemoryEcg ecg, string kind, double microvolts, Random random)
    {
        if (kind == "gn")
            return AddGaussian(ecg, microvolts, random);

        foreach (float[] lead in ecg.Leads)
        {
            float[] noise = records[kind][random.Next(2)];
            (double last, double step) = (noise.Length - 2, RecordedHz / ecg.RateHz);
            double place = random.NextDouble() * last;
            for (int i = 0; i < lead.Length; i++, place += step)
            {
                step = place + step > last || place + step < 0 ? -step : step;
                lead[i] += (float)(
                    microvolts * double.Lerp(noise[(int)place], noise[(int)place + 1], place - (int)place)
                );
            }
        }

        return ecg;
    }

    /// <summary>The mix of the summary's experiments: muscle 20 µV, electrode motion 20 µV and wander 100 µV.</summary>
    public MemoryEcg AddAmbulatory(MemoryEcg ecg, Random random) =>
        Add(Add(Add(ecg, "ma", 20, random), "em", 20, random), "bw", 100, random);

    private static float[] LessMovingAverage(float[] values, int half)
    {
        double[] sums = new double[values.Length + 1];
        for (int i = 0; i < values.Length; i++)
            sums[i + 1] = sums[i] + values[i];
        return
        [
            .. values.Select(
                (value, i) =>
                {
                    (int from, int to) = (Math.Max(i - half, 0), Math.Min(i + half, values.Length));
                    return (float)(value - (sums[to] - sums[from]) / (to - from));
                }
            ),
        ];
    }

    private static float[] Standardise(float[] values)
    {
        (double mean, double deviation) = Signal.Kernels.Moments.Of(values);
        return Array.ConvertAll(values, value => (float)((value - mean) / deviation));
    }
}
