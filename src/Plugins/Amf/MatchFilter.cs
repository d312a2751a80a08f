namespace TwaGateway.Plugins.Amf;

/// <summary>
/// Equation 1: a third-order Butterworth low-pass just above half the heart rate and a high-pass just below it, run
/// forward and backward. As printed it passes about 0.4 there, so it is scaled to unit gain.
/// </summary>
internal readonly struct MatchFilter
{
    // The two second-order sections, and the two first-order ones as a third.
    private readonly Section low,
        high,
        rest;
    private readonly double scale;

    public MatchFilter(double twaHz, double halfBandHz, double rateHz)
    {
        double Warp(double hz) => Math.Tan(Math.PI * hz / rateHz);
        double f = Warp(twaHz);
        double l = Warp(twaHz + halfBandHz);
        double h = Warp(twaHz - halfBandHz);
        double lowSum = 1 + l + l * l,
            highSum = 1 + h + h * h,
            both = (1 + l) * (1 + h);
        low = new(
            l * l / lowSum,
            2 * l * l / lowSum,
            l * l / lowSum,
            2 * (l * l - 1) / lowSum,
            (1 - l + l * l) / lowSum
        );
        high = new(1 / highSum, -2 / highSum, 1 / highSum, 2 * (h * h - 1) / highSum, (1 - h + h * h) / highSum);
        rest = new(l / both, 0, -l / both, 2 * (l * h - 1) / both, (1 - l) * (1 - h) / both);
        scale = Math.Sqrt((1 + Math.Pow(f / l, 6)) * (1 + Math.Pow(h / f, 6)));
    }

    public void Apply(Span<float> signal)
    {
        for (int pass = 0; pass < 2; pass++)
        {
            Section a = low;
            Section b = high;
            Section c = rest;
            float start = signal[0];
            foreach (ref float sample in signal)
                sample = (float)(scale * c.Next(b.Next(a.Next(sample - start))));
            signal.Reverse();
        }
    }

    private struct Section(double b0, double b1, double b2, double a1, double a2)
    {
        private double first,
            second;

        public double Next(double x)
        {
            double y = b0 * x + first;
            first = b1 * x + second - a1 * y;
            second = b2 * x - a2 * y;
            return y;
        }
    }
}
