using TwaGateway.Interop;
using TwaGateway.Signal;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Kernels;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Bench.Validation;

/// <summary>The summary of real recordings, as they are and with a known alternans added.</summary>
internal static class RealRecordExperiment
{
    private static readonly string[] Folders = ["mitdb", "qtdb", "twadb", "ptbdb", "stdb", "cpsc2021"];
    private static readonly Addition[] Added =
    [
        new("20 µV", 20, double.MaxValue),
        new("50 µV", 50, double.MaxValue),
        new("60 µV for 45 s", 60, 45),
    ];

    public static void Run(string data, Page page)
    {
        string[] synthetic =
        [
            .. File.ReadLines(Path.Combine(data, "twadb", "truth.tsv"))
                .Select(line => line.Split('\t'))
                .Where(row => row[2].StartsWith("syn", StringComparison.Ordinal))
                .Select(row => row[0]),
        ];
        Outcome[] outcomes =
        [
            .. Folders
                .SelectMany(folder =>
                    Directory.GetFiles(Path.Combine(data, folder), "*.hea").Order().Select(path => (folder, path))
                )
                .Where(record => !synthetic.Contains(Path.GetFileNameWithoutExtension(record.path)))
                .AsParallel()
                .AsOrdered()
                .Select(record => Measure(record.folder, record.path)),
        ];

        page.Table(
            "real",
            $"set | records | present | absent | indeterminate | {string.Join(" | ", Added.Select(added => $"{added.Name} added: found, read"))}",
            outcomes
                .GroupBy(outcome => outcome.Folder)
                .Select(set =>
                {
                    int Count(Finding finding) => set.Count(outcome => outcome.AsItIs.Finding == finding);
                    IEnumerable<string> added = Added
                        .Select(
                            (_, i) =>
                                set.Where(outcome => outcome.AsItIs.Finding == Finding.Absent)
                                    .Select(outcome => outcome.WithAdded[i])
                                    .ToArray()
                        )
                        .Select(all =>
                            Array.FindAll(all, summary => summary.Finding == Finding.Present) is { Length: > 0 } found
                                ? $"{found.Length} of {all.Length}, {Medians.Of(found.Select(summary => summary.Amplitude!.Value)):0.0} µV"
                                : $"0 of {all.Length}"
                        );
                    return $"{set.Key} | {set.Count()} | {Count(Finding.Present)} | {Count(Finding.Absent)} | {Count(Finding.Indeterminate)} | {string.Join(" | ", added)}";
                })
        );
        page.Table(
            "present",
            "record | strongest lead | p-value | episodes, s",
            outcomes.Where(outcome => outcome.AsItIs.Finding == Finding.Present).Select(DescribePresent)
        );
    }

    private static string DescribePresent(Outcome outcome)
    {
        Summary summary = outcome.AsItIs;
        string episodes = string.Join(
            ", ",
            summary.Episodes.Select(episode => $"{episode.StartSeconds:0} to {episode.EndSeconds:0}")
        );
        return $"`{outcome.Folder}/{outcome.Record}` | {summary.Strongest!.Microvolts:0.0} µV in {summary.Strongest.Lead} | {summary.PValue:0e0} | {episodes}";
    }

    private static Outcome Measure(string folder, string path)
    {
        using EcgFile file = EcgFile.Open(path);
        Study study = StudyPreparation.Run(file.Recording);
        return new(
            folder,
            Path.GetFileNameWithoutExtension(path),
            AlternansSummary.Of(study),
            Array.ConvertAll(Added, added => AlternansSummary.Of(StudyPreparation.Run(WithAlternans(study, added))))
        );
    }

    // A raised cosine from the end of each normal QRS to the end of its T wave, up and down in turn.
    private static MemoryEcg WithAlternans(Study study, Addition added)
    {
        // An episode lies in the middle of the recording.
        bool IsInEpisode(Beat beat) => Math.Abs(beat.Seconds - study.Recording.DurationSeconds / 2) < added.Seconds / 2;
        MemoryEcg ecg = MemoryEcg.Of(study.Recording);
        foreach ((string name, double weight) in Direction(study))
        {
            float[] lead = ecg.Leads[ecg.LeadNames.ToList().IndexOf(name)];
            foreach (Beat beat in study.Beats.Where(beat => beat.Label == BeatLabel.Normal && IsInEpisode(beat)))
            {
                (double from, double to) = (
                    (beat.Seconds + beat.QrsEndSeconds) * ecg.RateHz,
                    (beat.Seconds + beat.TEndSeconds) * ecg.RateHz
                );
                for (int i = (int)from + 1; i < Math.Min(to, lead.Length); i++)
                    lead[i] += (float)(
                        (beat.Cycle % 2 - 0.5)
                        * added.Microvolts
                        * weight
                        * Math.Pow(double.SinPi((i - from) / (to - from)), 2)
                    );
            }
        }

        return ecg;
    }

    // Weights of the recorded leads that make a vector of unit length in the leads that the summary reads.
    private static IEnumerable<(string Lead, double Weight)> Direction(Study study)
    {
        if (study.SpatialLeads.All(lead => study.Recording.LeadNames.Contains(lead.Name)))
            return study.SpatialLeads.Select(lead => (lead.Name, 1 / Math.Sqrt(study.SpatialLeads.Length)));
        double length = Math.Sqrt(LeadSets.Kors.Sum(row => Math.Pow(row.Sum(), 2)));
        return LeadSets.KorsInputs.Select(name => (name, 1 / length));
    }

    private sealed record Addition(string Name, double Microvolts, double Seconds);

    private sealed record Outcome(string Folder, string Record, Summary AsItIs, Summary[] WithAdded);
}
