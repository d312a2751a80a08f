namespace TwaGateway.Interop.Reports;

/// <summary>How far a result can be relied on.</summary>
public enum ResultStatus
{
    Preliminary,
    Final,

    /// <summary>A final result that has since been analysed again.</summary>
    Amended,

    /// <summary>Filed in error and withdrawn.</summary>
    Retracted,
}

/// <summary>A report on its way to a chart.</summary>
/// <param name="Id">The study's <see cref="StudyFingerprint"/>, from which every identifier in the chart is made.</param>
public sealed record Filing(string Id, StudyReport Report)
{
    public ResultStatus Status { get; init; }

    /// <summary>The results that were taken out of <see cref="Report"/>. They are for the console and the API alone.</summary>
    public IReadOnlyList<MethodReport> Shadows { get; init; } = [];

    /// <summary>When the analysis was made.</summary>
    public required DateTimeOffset Issued { get; init; }

    /// <summary>The system, as a FHIR URI, of the report's patient id.</summary>
    public string? PatientSystem { get; init; }

    /// <summary>One the first time. A later one replaces what is in the chart.</summary>
    public int Revision { get; init; } = 1;

    /// <summary>Methods that an earlier revision had and this one has not.</summary>
    public IReadOnlyList<string> DroppedMethods { get; init; } = [];

    public Order? Order { get; init; }

    /// <summary>Drawn only when there is a chart to put it in.</summary>
    public Lazy<byte[]>? Pdf { get; init; }

    /// <summary>LOINC's code and name for this kind of study. A Holter is the only ECG that lasts hours.</summary>
    internal (string Code, string Name) StudyKind =>
        Report.Study.DurationSeconds >= 4 * 3600
            ? ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study")
            : ("11524-6", "EKG study");
}
