using System.CommandLine;
using System.Globalization;
using TwaGateway.Host.Settings;
using TwaGateway.Interop;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;
using TwaGateway.Signal.Simulation;

namespace TwaGateway.Host.Cli;

internal static class SimulateCommand
{
    private const double LongestSeconds = 30 * 86_400;

    public static Command Create()
    {
        Argument<string> path = new("FILE")
        {
            Description = "The file to write: HL7 aECG if its name ends in .xml, else DICOM.",
        };
        Option<double> alternans = Number(
            "--alternans",
            "UV",
            "The peak even-minus-odd difference over X, Y, Z.",
            0,
            0,
            2000
        );
        Option<string> bpm = new("--bpm")
        {
            Description = "The heart rate, or a profile of rates spread evenly over the time, such as 70,130,80.",
            HelpName = "N",
            DefaultValueFactory = _ => "80",
        };
        Option<string> duration = new("--duration")
        {
            Description = "Seconds, or a number with s, m, h or d.",
            HelpName = "T",
            DefaultValueFactory = _ => "5m",
        };
        Option<AlternansShape> shape = new("--shape") { Description = "Where in the ST-T the alternans lies." };
        Option<double> vpc = Number("--vpc", "SHARE", "The share of beats that are VPCs.", 0, 0, 0.5);
        Option<double> muscle = Number("--muscle", "UV", "Muscle noise, as a standard deviation.", 5, 0, 2000);
        Option<double> motion = Number("--motion", "UV", "Electrode motion, as a standard deviation.", 0, 0, 2000);
        Option<double> wander = Number("--wander", "UV", "Baseline wander, as a standard deviation.", 30, 0, 2000);
        Option<int> leads = new Option<int>("--leads")
        {
            Description = "3 for X, Y, Z, or the standard 12.",
            DefaultValueFactory = _ => 12,
        }.AcceptOnlyFromAmong("3", "12");
        Option<double> rate = Number("--rate", "HZ", "The sampling rate.", 500, 125, 2000);
        Option<string> patient = new("--patient")
        {
            Description = "The patient id.",
            HelpName = "ID",
            DefaultValueFactory = _ => "SIMULATED",
        };
        Option<int> seed = new("--seed")
        {
            Description = "Another seed gives another heart and other noise.",
            HelpName = "N",
        };
        Command command = new("simulate", "Write a synthetic ECG with a known alternans.")
        {
            path,
            alternans,
            bpm,
            duration,
            shape,
            vpc,
            muscle,
            motion,
            wander,
            leads,
            rate,
            patient,
            seed,
        };
        command.SetAction(parsed =>
            Write(
                parsed.GetRequiredValue(path),
                parsed.GetRequiredValue(patient),
                new()
                {
                    AlternansMicrovolts = parsed.GetValue(alternans),
                    Bpm =
                    [
                        .. parsed
                            .GetRequiredValue(bpm)
                            .Split(',')
                            .Select(text =>
                                Parse(text, 1, 30, 200, "--bpm takes rates from 30 to 200, with commas between them.")
                            ),
                    ],
                    DurationSeconds = Seconds(parsed.GetRequiredValue(duration)),
                    Shape = parsed.GetValue(shape),
                    VpcShare = parsed.GetValue(vpc),
                    MuscleMicrovolts = parsed.GetValue(muscle),
                    MotionMicrovolts = parsed.GetValue(motion),
                    WanderMicrovolts = parsed.GetValue(wander),
                    TwelveLeads = parsed.GetValue(leads) == 12,
                    RateHz = parsed.GetValue(rate),
                    Seed = parsed.GetValue(seed),
                }
            )
        );
        return command;
    }

    /// <summary>A header for a simulated recording that has just ended.</summary>
    public static StudyHeader Header(string patientId, SimulationPlan plan) =>
        new()
        {
            PatientId = patientId,
            Start = new(
                TimeProvider.System.GetUtcNow().AddSeconds(-plan.DurationSeconds).DateTime,
                HasTime: true,
                TimeSpan.Zero
            ),
        };

    private static void Write(string path, string patientId, SimulationPlan plan)
    {
        if (patientId.Trim().Length is 0 or > 64 || patientId.Any(c => c == '\\' || char.IsControl(c)))
            throw new UsageException("--patient takes 1 to 64 characters, with no backslash or control character.");
        SimulatedEcg recording = new(plan);
        bool xml = path.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);
        if (!xml && DicomEcgWriter.Obstacle(recording) is { } obstacle)
            throw new UsageException(obstacle);

        using FileStream stream = UsageException.Unless(() => File.Create(path), $"{path} cannot be written");
        if (xml)
            AecgWriter.Write(stream, Header(patientId, plan), recording);
        else
            DicomEcgWriter.Write(stream, Header(patientId, plan), recording);
    }

    private static double Seconds(string text)
    {
        int unit = text.Length > 0 ? "smhd".IndexOf(text[^1], StringComparison.Ordinal) : -1;
        double factor = unit switch
        {
            1 => 60,
            2 => 3600,
            3 => 86_400,
            _ => 1,
        };
        return Parse(
            unit < 0 ? text : text[..^1],
            factor,
            1,
            LongestSeconds,
            "--duration takes 1 s to 30 days, such as 300, 5m or 24h."
        );
    }

    private static double Parse(string text, double factor, double least, double most, string complaint) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value * factor >= least
        && value * factor <= most
            ? value * factor
            : throw new UsageException(complaint);

    private static Option<double> Number(
        string name,
        string unit,
        string description,
        double usual,
        double least,
        double most
    ) =>
        new(name)
        {
            Description = description,
            HelpName = unit,
            DefaultValueFactory = _ => usual,
            CustomParser = result =>
            {
                if (
                    !double.TryParse(
                        result.Tokens[0].Value,
                        NumberStyles.Float,
                        CultureInfo.InvariantCulture,
                        out double value
                    ) || !(value >= least && value <= most)
                )
                    result.AddError($"{name} takes a number from {least} to {most}.");
                return value;
            },
        };
}
