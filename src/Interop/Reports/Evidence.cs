using TwaGateway.Contracts;

namespace TwaGateway.Interop.Reports;

/// <summary>What lets a reader judge the finding with their own eyes.</summary>
/// <param name="Beats">From the stretch with the strongest alternans, or else one where the QRS alternates, or else the cleanest one; none if no stretch can be read.</param>
public sealed record Evidence(Curve HeartRate, SuperimposedBeats? Beats);

/// <summary>The median even and the median odd beat of one stretch, in the three leads where they differ most, that one first.</summary>
/// <param name="Even">A curve for each lead, over the time from the middle of the QRS.</param>
/// <param name="Spectrum">The power of their ST-T in µV², summed over the leads, at even steps from the first bin up to 0.5 cycles per beat.</param>
public sealed record SuperimposedBeats(
    double StartSeconds,
    double EndSeconds,
    double QrsEndSeconds,
    double TEndSeconds,
    IReadOnlyList<Curve> Even,
    IReadOnlyList<Curve> Odd,
    IReadOnlyList<float> Spectrum
);
