using System.CommandLine;
using System.Globalization;
using TwaGateway.Host.Settings;
using TwaGateway.Interop;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;
using TwaGateway.Signal;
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
        Option<string> onlyIn = new Option<string>("--only-in")
        {
            Description = "The one lead that has the alternans, whose size is then its peak in that lead.",
        }.AcceptOnlyFromAmong([.. LeadSets.Precordial, .. LeadSets.Orthogonal]);
        Option<double> onset = Number("--onset", "BPM", "No alternans under this heart rate.", 0, 0, 200);
        Option<string> episode = new("--episode")
        {
            Description = "The alternans lasts only so long, from the middle of the recording.",
            HelpName = "T",
        };
        Option<double> qtScale = Number("--qt-scale", "FACTOR", "Stretches the ST-T, as a long QT does.", 1, 0.7, 1.8);
        Option<SimulatedRhythm> rhythm = new("--rhythm") { Description = "What drives the ventricles." };
        Option<double> fusion = Number(
            "--fusion",
            "SHARE",
            "In bursts, every other beat is fused with this share of a ventricular one.",
            0,
            0,
            1
        );
        Option<double> block = Number(
            "--block",
            "SHARE",
            "In bursts, every other QRS is wider by this share.",
            0,
            0,
            1
        );
        Option<double> swing = Number("--swing", "SHARE", "The whole beat alternates in size by this share.", 0, 0, 1);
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
            onlyIn,
            onset,
            episode,
            qtScale,
            rhythm,
            fusion,
            block,
            swing,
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
        {
            double seconds = Seconds("--duration", parsed.GetRequiredValue(duration));
            SimulationPlan plan = new()
            {
                AlternansMicrovolts = parsed.GetValue(alternans),
                Bpm = Rates(parsed.GetRequiredValue(bpm)),
                DurationSeconds = seconds,
                Shape = parsed.GetValue(shape),
                OnlyInLead = parsed.GetValue(onlyIn),
                OnsetBpm = parsed.GetValue(onset),
                QtScale = parsed.GetValue(qtScale),
                Rhythm = parsed.GetValue(rhythm),
                FusionShare = parsed.GetValue(fusion),
                BlockShare = parsed.GetValue(block),
                SwingShare = parsed.GetValue(swing),
                VpcShare = parsed.GetValue(vpc),
                MuscleMicrovolts = parsed.GetValue(muscle),
                MotionMicrovolts = parsed.GetValue(motion),
                WanderMicrovolts = parsed.GetValue(wander),
                TwelveLeads = parsed.GetValue(leads) == 12,
                RateHz = parsed.GetValue(rate),
                Seed = parsed.GetValue(seed),
            };
            if (parsed.GetValue(episode) is { } length)
                plan = plan with { EpisodeSeconds = (seconds / 2, seconds / 2 + Seconds("--episode", length)) };
            Write(parsed.GetRequiredValue(path), parsed.GetRequiredValue(patient), plan);
        });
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
        if (plan.OnlyInLead is { } lead && LeadSets.Precordial.Contains(lead) != plan.TwelveLeads)
            throw new UsageException("--only-in takes V1 to V6 with 12 leads, and X, Y or Z with --leads 3.");
        if (!Enum.IsDefined(plan.Rhythm))
            throw new UsageException($"--rhythm takes one of {string.Join(", ", Enum.GetNames<SimulatedRhythm>())}.");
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

    private static double[] Rates(string text) =>
        Array.ConvertAll(text.Split(','), rate =>
            Parse(rate, 1, 30, 200, "--bpm takes rates from 30 to 200, with commas between them.")
        );

    private static double Seconds(string option, string text)
    {
        double? unitSeconds = text.LastOrDefault() switch
        {
            's' => 1,
            'm' => 60,
            'h' => 3600,
            'd' => 86_400,
            _ => null,
        };
        string number = unitSeconds is null ? text : text[..^1];
        return Parse(
            number,
            unitSeconds ?? 1,
            1,
            LongestSeconds,
            $"{option} takes 1 s to 30 days, such as 300, 5m or 24h."
        );
    }

    private static double Parse(string text, double factor, double least, double most, string complaint)
    {
        double value = factor * NumberOrNaN(text);
        return value >= least && value <= most ? value : throw new UsageException(complaint);
    }

    private static double NumberOrNaN(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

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
                double value = NumberOrNaN(result.Tokens[0].Value);
                if (!(value >= least && value <= most))
                    result.AddError($"{name} takes a number from {least} to {most}.");
                return value;
            },
        };
}
