using TwaGateway.Signal.Summarising;
using TwaGateway.Signal.Windows;

namespace TwaGateway.Bench.Validation;

/// <summary>Beats and wave boundaries against the labels of public databases.</summary>
internal static class FrontEndExperiment
{
    public static void Run(string data, Page page)
    {
        BeatScore score = Annotations.ScoreBeats(Path.Combine(data, "mitdb"));
        page.Table(
            "beats",
            "labelled beats | QRS sensitivity | QRS predictivity | VPC sensitivity | VPC predictivity",
            [
                $"{score.Beats} | {score.QrsSensitivity:0.00}% | {score.QrsPredictivity:0.00}% | {score.VpcSensitivity:0.0}% | {score.VpcPredictivity:0.0}%",
            ]
        );

        page.Table(
            "fibrillation",
            "labelled, s | called so, s | labelled time that is called so | called time that is labelled so",
            [Fibrillation(Path.Combine(data, "mitdb"))]
        );

        (string Name, int Rank)[] references =
        [
            ("the most extreme lead", 0),
            ("the third most extreme lead", 2),
            ("the sixth most extreme lead", 5),
        ];
        page.Table(
            "boundaries",
            "reference | beats | QRS onset, ms | QRS end, ms | T end, ms",
            references.Select(reference =>
            {
                List<(double QrsOnset, double QrsEnd, double TEnd)> errors = Annotations.BoundaryErrors(
                    Path.Combine(data, "ludb"),
                    reference.Rank
                );
                return $"{reference.Name} | {errors.Count} | {errors.Average(e => Math.Abs(e.QrsOnset)):0.0} | {errors.Average(e => Math.Abs(e.QrsEnd)):0.0} | {errors.Average(e => Math.Abs(e.TEnd)):0.0}";
            })
        );
    }

    private static string Fibrillation(string folder)
    {
        int labelled = 0;
        int called = 0;
        int both = 0;
        foreach (string header in Directory.GetFiles(folder, "*.hea"))
        {
            Study study = Annotations.Prepare(header);
            bool[] labels = Annotations.FibrillatingSeconds(header, study.Recording);
            labelled += labels.AsSpan().Count(true);
            foreach (
                RejectedSpan span in AlternansSummary
                    .Of(study)
                    .Rejected.Where(span => span.Reason == Rejections.Fibrillation)
            )
            {
                bool[] inSpan = labels[(int)span.StartSeconds..(int)span.EndSeconds];
                called += inSpan.Length;
                both += inSpan.AsSpan().Count(true);
            }
        }

        return $"{labelled} | {called} | {100.0 * both / labelled:0.0}% | {100.0 * both / called:0.0}%";
    }
}
