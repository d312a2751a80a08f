namespace TwaGateway.Signal.Windows;

/// <summary>The usual reasons for rejecting a window, worded for a report.</summary>
public static class Rejections
{
    public const string Fibrillation = "atrial fibrillation";
    public const string Pacing = "paced rhythm";
    public const string NoSignal = "no usable lead";
    public const string BadBeats = "too many ectopic or unreadable beats";
    public const string UnstableRate = "unstable heart rate";
    public const string UnstableBaseline = "unstable baseline";
    public const string Noise = "noise";

    /// <summary>What would mend a recording that was rejected mostly for this reason.</summary>
    public static string Remedy(string reason) =>
        reason switch
        {
            Fibrillation or Pacing => "Alternans is measured in sinus rhythm only.",
            NoSignal => "Check the electrodes and record again.",
            BadBeats => "Record again when there is less ectopy or noise.",
            UnstableBaseline or Noise => "Prepare the skin and record again with the patient still.",
            _ => "Record again at a steady heart rate.",
        };
}
