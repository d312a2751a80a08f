using System.CommandLine;
using System.Text.Json.Nodes;
using TwaGateway.Contracts;
using TwaGateway.Host.Composition;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Cli;

internal static class InspectCommand
{
    public static Command Create()
    {
        Argument<string> path = new("FILE") { Description = "An ECG file." };
        Option<string> format = Commands.Format("text", "json");
        Option<string> config = Commands.Config();
        Command command = new("inspect", "Show what a file holds, in microvolts.") { path, format, config };
        command.SetAction(parsed =>
        {
            // Settings are read only when they are named, so that a broken set-up does not keep a file from being seen.
            ReadLimits? limits = parsed.GetValue(config) is { } settings
                ? SetupLoader.Load(settings).Plan.Limits
                : null;
            bool asJson = parsed.GetValue(format) == "json";
            return Commands.WithFile(parsed.GetRequiredValue(path), file => Show(file, asJson), limits: () => limits);
        });
        return command;
    }

    private static void Show(EcgFile file, bool asJson)
    {
        LeadFigures[] leads = Measure(file.Recording);
        Console.WriteLine(asJson ? Json(file, leads) : Text(file, leads));
    }

    private static string Json(EcgFile file, LeadFigures[] leads) =>
        new JsonObject
        {
            ["format"] = file.Format,
            ["patientId"] = file.Header.PatientId,
            ["samplingRateHz"] = file.Recording.RateHz,
            ["sampleCount"] = file.Recording.SampleCount,
            ["leads"] = new JsonArray([
                .. leads.Select(lead => new JsonObject
                {
                    ["name"] = lead.Name,
                    ["min"] = lead.Min,
                    ["max"] = lead.Max,
                    ["mean"] = lead.Mean,
                }),
            ]),
            ["leftOut"] = new JsonArray([
                .. file.LeftOut.Select(channel => new JsonObject
                {
                    ["label"] = channel.Label,
                    ["reason"] = channel.Reason,
                }),
            ]),
            ["warnings"] = new JsonArray([.. file.Warnings.Select(warning => JsonValue.Create(warning))]),
        }.ToJsonString();

    private static string Text(EcgFile file, LeadFigures[] leads)
    {
        static string Cell(double? microvolts) => microvolts is { } value ? Wording.Number(value) : "missing";
        StudyHeader header = file.Header;
        Recording recording = file.Recording;
        string issuer = header.PatientIdIssuer is null ? "" : $" (issuer {header.PatientIdIssuer})";
        List<string> lines =
        [
            $"Format     {file.Format}",
            $"Patient    {header.PatientId ?? "not named"}{issuer}",
            $"Start      {header.Start?.ToDisplay() ?? "not given"}",
            $"Length     {Wording.Duration(recording.DurationSeconds)}: {recording.SampleCount} samples at {Wording.Number(recording.RateHz, "0.###")} Hz",
            "",
            $"{"Lead", -10} {"Min µV", 10} {"Max µV", 10} {"Mean µV", 10}",
            .. leads.Select(lead =>
                $"{lead.Name, -10} {Cell(lead.Min), 10} {Cell(lead.Max), 10} {Cell(lead.Mean), 10}"
            ),
        ];
        if (file.LeftOut.Count > 0)
            lines.Add("");
        lines.AddRange(file.LeftOut.Select(channel => $"Left out   {channel.Label}: {channel.Reason}"));
        return string.Join(Environment.NewLine, lines.Select(TextReport.Printable));
    }

    private static LeadFigures[] Measure(Recording recording)
    {
        const int BlockSamples = 1 << 14;
        LeadFigures[] leads = [.. recording.LeadNames.Select(name => new LeadFigures(name))];
        float[] block = new float[BlockSamples * leads.Length];
        for (long first = 0; first < recording.SampleCount; first += BlockSamples)
        {
            int length = (int)Math.Min(BlockSamples, recording.SampleCount - first);
            recording.Read(first, block.AsSpan(0, length * leads.Length));
            for (int lead = 0; lead < leads.Length; lead++)
                leads[lead].Add(block.AsSpan(lead * length, length));
        }

        return leads;
    }

    /// <summary>In microvolts, to the nanovolt; null while every sample has been missing.</summary>
    private sealed class LeadFigures(string name)
    {
        private float min = float.MaxValue;
        private float max = float.MinValue;
        private double sum;
        private long count;

        public string Name => name;

        public double? Min => Rounded(min);

        public double? Max => Rounded(max);

        public double? Mean => Rounded(sum / count);

        public void Add(ReadOnlySpan<float> microvolts)
        {
            foreach (float value in microvolts)
            {
                if (float.IsNaN(value))
                    continue;
                min = Math.Min(min, value);
                max = Math.Max(max, value);
                sum += value;
                count++;
            }
        }

        private double? Rounded(double microvolts) => count == 0 ? null : Math.Round(microvolts, 3);
    }
}
