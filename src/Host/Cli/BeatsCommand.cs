using System.CommandLine;
using TwaGateway.Contracts;
using TwaGateway.Engine.Running;

namespace TwaGateway.Host.Cli;

internal static class BeatsCommand
{
    public static char Letter(BeatLabel label) => "NSVPQ"[(int)label];

    public static Command Create()
    {
        Argument<string> path = new("FILE") { Description = "An ECG file." };
        Command command = new(
            "beats",
            "List the beats: N normal, S supraventricular, V ventricular, P paced, Q unknown."
        )
        {
            path,
            Commands.Format("csv"),
        };
        command.SetAction(parsed => Commands.WithFile(parsed.GetRequiredValue(path), file =>
            {
                Study study = Pipeline.Prepare(file, new());
                using StreamWriter output = new(Console.OpenStandardOutput());
                output.WriteLine("sample,label");
                foreach (Beat beat in study.Beats)
                    output.WriteLine(
                        $"{Math.Min((long)Math.Round(beat.Seconds * file.Recording.RateHz), file.Recording.SampleCount - 1)},{Letter(beat.Label)}"
                    );
            }));
        return command;
    }
}
