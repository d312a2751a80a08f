namespace TwaGateway.Contracts;

/// <summary>
/// A way to measure alternans. The host makes one instance of each public class that implements this in a plugin's
/// assembly, and may call it for several studies at once.
/// </summary>
public interface IMethod
{
    /// <summary>What the method is called, takes and gives.</summary>
    MethodDescription Description { get; }

    /// <summary>Measures one study. Too little usable signal is <see cref="MethodResult.Indeterminate"/>, not an exception.</summary>
    /// <param name="study">The beats and leads.</param>
    /// <param name="settings">A value, within its range, for each of <see cref="MethodDescription.Settings"/> by name.</param>
    /// <param name="cancellation">Set when the result is no longer wanted.</param>
    MethodResult Analyze(Study study, IReadOnlyDictionary<string, double> settings, CancellationToken cancellation);
}
