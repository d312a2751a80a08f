namespace TwaGateway.Signal;

/// <summary>The standard sets of leads, and how they relate.</summary>
public static class LeadSets
{
    public static IReadOnlyList<string> Orthogonal { get; } = ["X", "Y", "Z"];

    public static IReadOnlyList<string> Limb { get; } = ["I", "II", "III", "aVR", "aVL", "aVF"];

    public static IReadOnlyList<string> Precordial { get; } = ["V1", "V2", "V3", "V4", "V5", "V6"];

    /// <summary>The independent eight of the standard twelve.</summary>
    internal static string[] KorsInputs { get; } = ["I", "II", .. Precordial];

    /// <summary>X, Y and Z from <see cref="KorsInputs"/>: the regression of Kors et al., Eur Heart J 1990;11:1083.</summary>
    internal static float[][] Kors { get; } =
    [
        [0.38f, -0.07f, -0.13f, 0.05f, -0.01f, 0.14f, 0.06f, 0.54f],
        [-0.07f, 0.93f, 0.06f, -0.02f, -0.05f, 0.06f, -0.17f, 0.13f],
        [0.11f, -0.23f, -0.43f, -0.06f, -0.14f, -0.20f, -0.11f, 0.31f],
    ];

    /// <summary>Each of <see cref="Limb"/> as a sum of I and II, by Einthoven's and Goldberger's relations.</summary>
    internal static double[][] LimbFromOneAndTwo { get; } =
    [
        [1, 0],
        [0, 1],
        [-1, 1],
        [-0.5, -0.5],
        [1, -0.5],
        [-0.5, 1],
    ];

    /// <summary>The indices of the leads that are not sums of others, in a standard order so that the file's order changes nothing.</summary>
    internal static int[] Independent(IReadOnlyList<string> names)
    {
        string[] limb = [.. Limb.Where(names.Contains).Take(2)];
        string[] standard = [.. limb, .. Precordial, .. Orthogonal];
        List<string> all = [.. names];
        return
        [
            .. standard
                .Where(names.Contains)
                .Concat(names.Except(standard).Except(Limb).Order(StringComparer.Ordinal))
                .Select(name => all.IndexOf(name)),
        ];
    }
}
