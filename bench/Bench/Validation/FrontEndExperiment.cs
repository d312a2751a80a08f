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
}
