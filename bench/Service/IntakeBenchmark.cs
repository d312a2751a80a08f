using System.Diagnostics;
using System.Text.Json;

namespace TwaGateway.Bench.Service;

/// <summary>C-STORE alone, beside DCMTK's storescp and Orthanc as they come: the same sender and the same files.</summary>
internal static class IntakeBenchmark
{
    private const int Studies = 100,
        Traced = 10;

    public static async Task RunAsync()
    {
        using TestGateway gateway = new();
        Scratch files = gateway.Files;
        string[][] rounds =
        [
            .. ((int[])[Studies, Studies, Traced]).Select(count =>
                Enumerable.Range(0, count).Select(_ => Inputs.Write(files, Inputs.Twelve)).ToArray()
            ),
        ];
        string orthanc = files.Write(
            "orthanc.json",
            JsonSerializer.Serialize(
                new
                {
                    StorageDirectory = files["orthanc"],
                    IndexDirectory = files["orthanc"],
                    HttpServerEnabled = false,
                    DicomPort = gateway.DicomPort,
                    DicomAet = "TWAGATEWAY",
                }
            )
        );
        (string Name, ProcessStartInfo Start)[] receivers =
        [
            ("TwaGateway, analysing meanwhile", Executable.StartInfo("serve", "--config", gateway.Config)),
            (
                "storescp",
                Inputs.Dcmtk(
                    "storescp",
                    "-od",
                    Directory.CreateDirectory(files["storescp"]).FullName,
                    gateway.DicomPort
                )
            ),
            ("Orthanc", Tool.StartInfo(Needs.Program("Orthanc", "/usr/sbin"), [orthanc])),
        ];

        Console.WriteLine("| receiver | studies a second | syncs of the file itself, for each study |\n|---|---|---|");
        foreach ((string name, ProcessStartInfo start) in receivers)
        {
            start.Environment["TCP_NODELAY"] = "1";
            using Peer receiver = new(start);
            await receiver.Until(() =>
                Tool.Run("echoscu", "-aec", "TWAGATEWAY", "127.0.0.1", gateway.DicomPort).ExitCode == 0
            );
            await Inputs.StoreAsync(gateway.DicomPort, rounds[0]);
            await Task.Delay(TimeSpan.FromSeconds(name == "storescp" || name == "Orthanc" ? 0 : 8));
            double seconds = await Inputs.SecondsAsync(() => Inputs.StoreAsync(gateway.DicomPort, rounds[1]));

            using Peer trace = new(
                Tool.StartInfo(
                    Needs.Program("strace"),
                    ["-f", "-y", "-e", "trace=fsync,fdatasync", "-p", receiver.Process.Id]
                )
            );
            await trace.UntilItSays("attached");
            await Inputs.StoreAsync(gateway.DicomPort, rounds[2]);
            int syncs = System.Text.RegularExpressions.Regex.Count(
                trace.Output,
                @"sync\(\d+<[^>]*/(scratch/|storescp/|orthanc/../../)[^>]"
            );
            Console.WriteLine($"| {name} | {Studies / seconds:0} | {(double)syncs / Traced:0.#} |");
        }
    }
}
