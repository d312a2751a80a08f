namespace TwaGateway.Contracts;

/// <summary>The samples of an ECG as they were recorded, read in pieces so that a long one need not fit in memory.</summary>
public abstract class Recording
{
    /// <summary>The leads, named <c>I II III aVR aVL aVF V1</c>..<c>V6 X Y Z</c> where they are those.</summary>
    public abstract IReadOnlyList<string> LeadNames { get; }

    /// <summary>Samples a second in each lead.</summary>
    public abstract double RateHz { get; }

    /// <summary>Samples in each lead.</summary>
    public abstract long SampleCount { get; }

    /// <summary>The length of the recording.</summary>
    public double DurationSeconds => SampleCount / RateHz;

    /// <summary>Reads consecutive samples of every lead. Several threads may call it at once.</summary>
    /// <param name="first">The zero-based index of the first sample.</param>
    /// <param name="microvolts">
    /// Receives the first lead's samples, then the second's, and so on: its length over the number of leads is the
    /// number read from each. A sample that the recorder marked as missing is NaN.
    /// </param>
    public abstract void Read(long first, Span<float> microvolts);
}
