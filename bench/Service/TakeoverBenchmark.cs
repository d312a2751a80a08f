namespace TwaGateway.Bench.Service;

/// <summary>How long after one of two nodes is killed the other has finished its studies: for the node that started first, and for the second.</summary>
internal static class TakeoverBenchmark
{
    private const int Studies = 30;

    public static async Task RunAsync()
    {
        foreach (int victim in (int[])[0, 1])
        {
            using Postgres postgres = new();
            using TestGateway first = await TestGateway.StartAsync(("PostgreSql", postgres.Connection));
            using TestGateway second = await TestGateway.StartAsync(
                ("PostgreSql", postgres.Connection),
                ("DataDirectory", first.Files["data"])
            );
            TestGateway killed = victim == 0 ? first : second;
            await Inputs.StoreAsync(
                killed.DicomPort,
                [.. Enumerable.Range(0, Studies).Select(_ => Inputs.Write(first.Files, Inputs.Twelve))]
            );
            killed.Service.Kill();
            Console.WriteLine(
                $"Node {victim + 1} killed: all {Studies} are filed {await Inputs.SecondsAsync(() => first.UntilDelivered(Studies)):0} s later."
            );
        }
    }
}
