using TwaGateway.Interop.Leads;

namespace TwaGateway.Interop.Version1;

/// <summary>What version 1.0 made of labels and units.</summary>
internal static class Version1Labels
{
    private static readonly string[] Prefixes = [LeadNames.CodePrefix, "ECG", "EKG", "Lead"];

    private static readonly string[] OtherSignals =
        "RESP PLETH PPG SPO2 ABP PRESS EEG EMG EOG PCG SOUND PACE MARKER ACCEL TEMP IMPEDANCE".Split(' ');

    public static double? Microvolts(string? unit) =>
        unit?.Trim() switch
        {
            "nV" => 1e-3,
            "uV" or "uv" or "UV" or "\u00b5V" or "\u03bcV" or "\u00c2\u00b5V" => 1,
            "mV" or "mv" or "MV" => 1e3,
            "V" => 1e6,
            _ => null,
        };

    public static string Name(string label)
    {
        label = LeadNames.OneLine(label);
        string bare = label.Split('(', ',')[0];
        foreach (string prefix in Prefixes)
        {
            if (bare.StartsWith(prefix, StringComparison.OrdinalIgnoreCase))
                bare = bare[prefix.Length..].TrimStart(' ', '_', '-');
        }

        bare = bare.Trim().ToUpperInvariant();
        if (bare is "VX" or "VY" or "VZ")
            bare = bare[1..];
        bool isCode = label.StartsWith(LeadNames.CodePrefix, StringComparison.Ordinal) && bare.Length > 0;
        return LeadNames.Spelling(bare) ?? (isCode ? bare : label);
    }

    public static bool IsEcg(string label) =>
        LeadNames.NumberOf(Name(label)) > 0
        || Mentions(label, ["ECG", "EKG", "LEAD"])
        || label.StartsWith("ML", StringComparison.Ordinal);

    /// <summary>The lead that a channel gave if it was a voltage whose label named no other signal; else null.</summary>
    /// <param name="label">As that version decoded it, and so is the unit.</param>
    public static Lead? Voltage(Track track, string label, string? unit) =>
        Microvolts(unit) is { } microvolts && !Mentions(label, OtherSignals)
            ? new(track, Name(label), microvolts)
            : null;

    private static bool Mentions(string label, string[] words) =>
        words.Any(word => label.Contains(word, StringComparison.OrdinalIgnoreCase));
}
