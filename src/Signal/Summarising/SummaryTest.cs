using TwaGateway.Contracts;

namespace TwaGateway.Signal.Summarising;

/// <summary>The name under which version 1.0 released <see cref="AlternansSummary"/>.</summary>
public static class SummaryTest
{
    /// <inheritdoc cref="AlternansSummary.FewestBeats"/>
    public const int FewestBeats = AlternansSummary.FewestBeats;

    /// <inheritdoc cref="AlternansSummary.Alpha"/>
    public const double Alpha = AlternansSummary.Alpha;

    /// <inheritdoc cref="AlternansSummary.Of"/>
    public static Summary Run(Study study, CancellationToken cancellation = default) =>
        AlternansSummary.Of(study, cancellation);
}
