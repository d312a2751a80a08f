using MathNet.Numerics.LinearAlgebra;

namespace TwaGateway.Signal.Summarising;

/// <summary>The peak length, over all leads, of the even-minus-odd waveform that some coefficients stand for.</summary>
internal static class WaveSize
{
    private const int Points = 30;

    private static readonly double[][] Basis =
    [
        .. Enumerable
            .Range(0, Points)
            .Select(n =>
                Enumerable
                    .Range(0, WaveBasis.StTTerms)
                    .Select(term => 2 * WaveBasis.At(term, (n + 0.5) / Points))
                    .ToArray()
            ),
    ];

    public static double Peak(Vector<double> wave, int terms = WaveBasis.StTTerms) =>
        Basis.Max(point => Length(wave, point, terms));

    /// <summary>The peak, less what the estimate's scatter adds to a length, and its standard error.</summary>
    public static (double Microvolts, double Error) Estimate(Vector<double> wave, Matrix<double> covariance)
    {
        const int Terms = WaveBasis.StTTerms;
        double[] point = Basis.MaxBy(candidate => Length(wave, candidate, Terms))!;
        Matrix<double> reader = Matrix<double>.Build.Dense(wave.Count / Terms, wave.Count, (lead, i) =>
            i / Terms == lead ? point[i % Terms] : 0
        );
        Vector<double> peak = reader * wave;
        Matrix<double> scatter = (reader * covariance).TransposeAndMultiply(reader);
        double length = peak.L2Norm(),
            along = length > 0 ? peak * scatter * peak / (length * length) : scatter.Trace();
        return (Math.Sqrt(Math.Max(length * length - 0.5 * (scatter.Trace() - along), 0)), Math.Sqrt(along));
    }

    /// <summary>As <see cref="Estimate"/>, for the one lead in which the peak is highest.</summary>
    public static (double Microvolts, double Error) InStrongestLead(Vector<double> wave, Matrix<double> covariance)
    {
        const int Terms = WaveBasis.StTTerms;
        int first =
            Terms * Enumerable.Range(0, wave.Count / Terms).MaxBy(lead => Peak(wave.SubVector(lead * Terms, Terms)));
        return Estimate(wave.SubVector(first, Terms), covariance.SubMatrix(first, Terms, first, Terms));
    }

    /// <summary>The standard error at the middle of the window, in the lead where it is largest.</summary>
    public static double WorstError(Matrix<double> covariance)
    {
        const int Terms = WaveBasis.StTTerms;
        Vector<double> middle = Vector<double>.Build.DenseOfArray(Basis[Points / 2]);
        double worst = 0;
        for (int first = 0; first < covariance.RowCount; first += Terms)
            worst = Math.Max(worst, middle * covariance.SubMatrix(first, Terms, first, Terms) * middle);
        return Math.Sqrt(worst);
    }

    private static double Length(Vector<double> wave, double[] point, int terms)
    {
        double squares = 0;
        for (int first = 0; first < wave.Count; first += terms)
        {
            double value = 0;
            for (int term = 0; term < terms; term++)
                value += point[term] * wave[first + term];
            squares += value * value;
        }

        return Math.Sqrt(squares);
    }
}
