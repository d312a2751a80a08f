namespace TwaGateway.Contracts;

/// <summary>What a method found in one study.</summary>
public sealed record MethodResult
{
    private MethodResult() { }

    /// <summary>The values; none when the result is indeterminate. Each must be finite.</summary>
    public IReadOnlyList<Measurement> Measurements { get; private init; } = [];

    /// <summary>Why nothing could be measured, and what would mend it; null when something was.</summary>
    public string? Reason { get; private init; }

    /// <summary>The names of the leads that were analysed.</summary>
    public IReadOnlyList<string> Leads { get; init; } = [];

    /// <summary>How many windows were used, and why the others were not.</summary>
    public WindowCounts? Windows { get; init; }

    /// <summary>Values over the time of the recording.</summary>
    public IReadOnlyList<Curve> Trends { get; init; } = [];

    /// <summary>The even-minus-odd waveform, over the time since the end of the QRS.</summary>
    public IReadOnlyList<Curve> Waveforms { get; init; } = [];

    /// <summary>Power over time and cycles per beat, where the method makes that.</summary>
    public TimeFrequencyMap? Map { get; init; }

    /// <summary>A result with values.</summary>
    public static MethodResult Measured(params IEnumerable<Measurement> measurements) =>
        new() { Measurements = [.. measurements] };

    /// <summary>A result with none, for the given reason.</summary>
    public static MethodResult Indeterminate(string reason) => new() { Reason = reason };
}

/// <summary>One value.</summary>
/// <param name="Name">The name of its <see cref="Quantity"/>; unique within a result.</param>
/// <param name="Value">A finite number.</param>
/// <param name="Unit">A UCUM code.</param>
public sealed record Measurement(string Name, double Value, string Unit)
{
    /// <summary>The lead that it was measured in, if one.</summary>
    public string? Lead { get; init; }
}

/// <summary>How a method's selection rules treated the recording.</summary>
/// <param name="Used">Windows that were analysed.</param>
/// <param name="Rejected">Windows that were not, by reason.</param>
public sealed record WindowCounts(int Used, IReadOnlyDictionary<string, int> Rejected);

/// <summary>A line for a plot.</summary>
/// <param name="Name">What it shows.</param>
/// <param name="Unit">The UCUM code of <paramref name="Values"/>.</param>
/// <param name="Seconds">The time of each value.</param>
/// <param name="Values">Finite numbers.</param>
public sealed record Curve(string Name, string Unit, IReadOnlyList<float> Seconds, IReadOnlyList<float> Values)
{
    /// <summary>The lead that it was measured in, if one.</summary>
    public string? Lead { get; init; }
}

/// <summary>Beat spectra over time.</summary>
/// <param name="Seconds">The time of each row.</param>
/// <param name="CyclesPerBeat">The frequency of each column.</param>
/// <param name="SquareMicrovolts">The power, row by row.</param>
public sealed record TimeFrequencyMap(
    IReadOnlyList<float> Seconds,
    IReadOnlyList<float> CyclesPerBeat,
    IReadOnlyList<IReadOnlyList<float>> SquareMicrovolts
);
