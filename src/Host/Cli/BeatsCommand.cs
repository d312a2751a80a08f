using System.CommandLine;
using TwaGateway.Contracts;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Reporting;

namespace TwaGateway.Host.Cli;

internal static class BeatsCommand
{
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
                {
                    long nearest = (long)Math.Round(beat.Seconds * file.Recording.RateHz);
                    output.WriteLine(
                        $"{Math.Min(nearest, file.Recording.SampleCount - 1)},{BeatLetters.Of(beat.Label)}"
                    );
                }
            }));
        return command;
    }
}
