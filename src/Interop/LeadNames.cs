using System.Globalization;

namespace TwaGateway.Interop;

/// <summary>The standard leads' names, from the codes and labels that files use for them.</summary>
internal static class LeadNames
{
    // SCP-ECG's lead numbers, which IEEE 11073 (MDC) shares.
    private static readonly (string Name, int Number)[] Standard =
    [
        ("I", 1),
        ("II", 2),
        ("V1", 3),
        ("V2", 4),
        ("V3", 5),
        ("V4", 6),
        ("V5", 7),
        ("V6", 8),
        ("X", 16),
        ("Y", 17),
        ("Z", 18),
        ("III", 61),
        ("aVR", 62),
        ("aVL", 63),
        ("aVF", 64),
    ];

    private static readonly string[] Prefixes = ["MDC_ECG_LEAD_", "ECG", "EKG", "Lead"];

    private static readonly string[] OtherSignals =
    [
        "RESP",
        "PLETH",
        "PPG",
        "SPO2",
        "ABP",
        "PRESS",
        "EEG",
        "EMG",
        "EOG",
        "PCG",
        "SOUND",
        "PACE",
        "MARKER",
        "ACCEL",
        "TEMP",
        "IMPEDANCE",
    ];

    public static string? FromNumber(int number) => Array.Find(Standard, lead => lead.Number == number).Name;

    /// <summary>Zero, the code for an unspecified lead, for a name that is not standard.</summary>
    public static int NumberOf(string name) => Array.Find(Standard, lead => lead.Name == name).Number;

    /// <summary>The standard name for labels such as "Lead II", "avr" or "vx"; any other label as it is, on one line.</summary>
    public static string FromLabel(string label)
    {
        label = string.Concat(label.Trim().Take(64).Select(c => char.IsControl(c) ? ' ' : c));
        string bare = label.Split('(', ',')[0];
        foreach (string prefix in Prefixes)
        {
            if (bare.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                bare = bare[prefix.Length..].TrimStart(' ', '_', '-');
        }

        bare = bare.Trim().ToUpperInvariant();
        if (bare is "VX" or "VY" or "VZ")
            bare = bare[1..];
        return Array.Find(Standard, lead => lead.Name.Equals(bare, StringComparison.OrdinalIgnoreCase)).Name
            ?? (label.StartsWith(Prefixes[0], StringComparison.Ordinal) && bare.Length > 0 ? bare : label);
    }

    /// <summary>Whether a label is a standard lead's, or says that it is an ECG.</summary>
    public static bool IsEcg(string label) =>
        NumberOf(FromLabel(label)) > 0
        || Mentions(label, ["ECG", "EKG", "LEAD"])
        || label.StartsWith("ML", StringComparison.Ordinal);

    /// <summary>Whether a label names another signal that recorders store as a voltage.</summary>
    public static bool IsOtherSignal(string label) => Mentions(label, OtherSignals);

    /// <summary>Numbers the second and later uses of a name, and names a lead that has none by its place.</summary>
    public static string[] Distinct(IEnumerable<string> names)
    {
        List<string> taken = [];
        foreach (string given in names)
        {
            string stem =
                given.Length > 0 ? given : string.Create(CultureInfo.InvariantCulture, $"ECG{taken.Count + 1}");
            string name = stem;
            for (int use = 2; taken.Contains(name); use++)
                name = string.Create(CultureInfo.InvariantCulture, $"{stem}-{use}");
            taken.Add(name);
        }

        return [.. taken];
    }

    private static bool Mentions(string label, string[] words) =>
        words.Any(word => label.Contains(word, StringComparison.OrdinalIgnoreCase));
}
