namespace TwaGateway.Bench;

/// <summary>The built-in methods, called directly.</summary>
internal static class Methods
{
    public static IMethod LlrPica { get; } = new Plugins.LlrPica.LlrPicaMethod();

    public static IMethod Spectral { get; } = new Plugins.Spectral.SpectralMethod();

    public static IMethod Hbfr { get; } = new Plugins.Hbfr.HbfrMethod();

    public static IMethod Mma { get; } = new Plugins.Mma.MmaMethod();

    public static IMethod Iba { get; } = new Plugins.Iba.IbaMethod();

    public static IMethod[] All { get; } =
    [LlrPica, new Plugins.Adtwa.AdtwaMethod(), new Plugins.Amf.AmfMethod(), Spectral, Mma, Hbfr, Iba];

    public static MethodResult Run(this IMethod method, Study study, params (string Name, double Value)[] changes)
    {
        Dictionary<string, double> settings = method.Description.Settings.ToDictionary(
            setting => setting.Name,
            setting => setting.Default
        );
        foreach ((string name, double value) in changes)
            settings[name] = settings.ContainsKey(name)
                ? value
                : throw new ArgumentException($"There is no setting {name}.", nameof(changes));
        return method.Analyze(study, settings, CancellationToken.None);
    }

    /// <summary>NaN when the result is indeterminate.</summary>
    public static double Value(this MethodResult result, string name) =>
        result.Measurements.FirstOrDefault(measurement => measurement.Name == name)?.Value ?? double.NaN;
}
