using System.CommandLine;
using System.Text.Json.Nodes;
using TwaGateway.Contracts;
using TwaGateway.Interop;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Cli;

internal static class InspectCommand
{
    public static Command Create()
    {
        Argument<string> path = new("FILE") { Description = "An ECG file." };
        Option<string> format = Commands.Format("text", "json");
        Command command = new("inspect", "Show what a file holds, in microvolts.") { path, format };
        command.SetAction(parsed =>
            Commands.WithFile(parsed.GetRequiredValue(path), file =>
                Console.WriteLine(
                    parsed.GetValue(format) == "json"
                        ? Json(file, Measure(file.Recording))
                        : Text(file, Measure(file.Recording))
                )
            )
        );
        return command;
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
        }.ToJsonString();

    private static string Text(EcgFile file, LeadFigures[] leads)
    {
        static string Cell(double? microvolts) => microvolts is { } value ? Wording.Number(value) : "missing";
        (StudyHeader header, Recording recording) = (file.Header, file.Recording);
        string[] lines =
        [
            $"Format     {file.Format}",
            $"Patient    {header.PatientId ?? "not named"}{(header.PatientIdIssuer is null ? "" : $" (issuer {header.PatientIdIssuer})")}",
            $"Start      {header.Start?.ToDisplay() ?? "not given"}",
            $"Length     {Wording.Duration(recording.DurationSeconds)}: {recording.SampleCount} samples at {Wording.Number(recording.RateHz, "0.###")} Hz",
            "",
            $"{"Lead", -10} {"Min µV", 10} {"Max µV", 10} {"Mean µV", 10}",
            .. leads.Select(lead =>
                $"{lead.Name, -10} {Cell(lead.Min), 10} {Cell(lead.Max), 10} {Cell(lead.Mean), 10}"
            ),
        ];
        return string.Join(Environment.NewLine, lines.Select(TextReport.Printable));
    }

    private static LeadFigures[] Measure(Recording recording)
    {
        const int BlockSamples = 1 << 14;
        (float Min, float Max, double Sum, long Count)[] totals =
        [
            .. recording.LeadNames.Select(_ => (float.MaxValue, float.MinValue, 0.0, 0L)),
        ];
        float[] block = new float[BlockSamples * totals.Length];
        for (long first = 0; first < recording.SampleCount; first += BlockSamples)
        {
            int length = (int)Math.Min(BlockSamples, recording.SampleCount - first);
            recording.Read(first, block.AsSpan(0, length * totals.Length));
            for (int lead = 0; lead < totals.Length; lead++)
            {
                (float min, float max, double sum, long count) = totals[lead];
                foreach (float value in block.AsSpan(lead * length, length))
                {
                    if (!float.IsNaN(value))
                        (min, max, sum, count) = (Math.Min(min, value), Math.Max(max, value), sum + value, count + 1);
                }

                totals[lead] = (min, max, sum, count);
            }
        }

        return
        [
            .. recording.LeadNames.Zip(totals, (name, total) =>
                total.Count == 0
                    ? new LeadFigures(name, null, null, null)
                    : new(
                        name,
                        Math.Round(total.Min, 3),
                        Math.Round(total.Max, 3),
                        Math.Round(total.Sum / total.Count, 3)
                    )
            ),
        ];
    }

    private sealed record LeadFigures(string Name, double? Min, double? Max, double? Mean);
}
