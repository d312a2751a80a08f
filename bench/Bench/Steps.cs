using TwaGateway.Interop;
using TwaGateway.Signal.FrontEnd;
using TwaGateway.Signal.Summarising;

namespace TwaGateway.Bench;

/// <summary>Where the time goes: the processor time and the allocation of each step on one file, in a warm process.</summary>
internal static class Steps
{
    private const int Runs = 5;

    public static void Run(string path)
    {
        using EcgFile file = EcgFile.Open(path);
        Study study = StudyPreparation.Run(file.Recording);
        Console.WriteLine("| step | processor seconds | MB allocated |\n|---|---|---|");
        Measure("reading and the front end", () => StudyPreparation.Run(file.Recording));
        Measure("summary", () => AlternansSummary.Of(study));
        foreach (IMethod method in Methods.All)
            Measure(method.Description.Name, () => method.Run(study));
    }

    private static void Measure(string name, Action step)
    {
        (double Seconds, long Bytes)[] runs =
        [
            .. Enumerable
                .Range(0, Runs)
                .Select(_ =>
                {
                    (TimeSpan time, long bytes) = (Environment.CpuUsage.TotalTime, GC.GetTotalAllocatedBytes());
                    step();
                    return ((Environment.CpuUsage.TotalTime - time).TotalSeconds, GC.GetTotalAllocatedBytes() - bytes);
                })
                .Order(),
        ];
        Console.WriteLine($"| {name} | {runs[Runs / 2].Seconds:0.00} | {runs[Runs / 2].Bytes >> 20} |");
    }
}
