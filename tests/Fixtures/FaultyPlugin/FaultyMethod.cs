using System.Runtime.InteropServices;
using TwaGateway.Contracts;

namespace FaultyPlugin;

/// <summary>A vendor's method that goes wrong in the way that its setting chooses.</summary>
public sealed class FaultyMethod : IMethod
{
    private static readonly Quantity Beats = new("beats", "1", "Beats");

    public MethodDescription Description { get; } =
        new()
        {
            Id = "faulty",
            Name = "Faulty",
            Version = "0.1.0",
            Measurements = [Beats],
            Settings =
            [
                new(
                    "Fault",
                    0,
                    0,
                    6,
                    "0 none, 1 throw, 2 hang, 3 fill the heap, 4 end the process, 5 return NaN, 6 fill native memory."
                )
                {
                    Step = 1,
                },
            ],
        };

    public MethodResult Analyze(
        Study study,
        IReadOnlyDictionary<string, double> settings,
        CancellationToken cancellation
    )
    {
        Console.WriteLine("Done {}");
        List<byte[]> hoard = [];
        switch (settings["Fault"])
        {
            case 1:
                throw new InvalidOperationException("On purpose.");
            case 2:
                Thread.Sleep(Timeout.Infinite);
                break;
            case 3:
                while (true)
                    hoard.Add(new byte[16 << 20]);
            case 4:
                Environment.Exit(70);
                break;
            case 5:
                return MethodResult.Measured(Beats.Of(double.NaN));
            case 6:
                byte[] page = new byte[16 << 20];
                for (int i = 0; i < 64; i++)
                    Marshal.Copy(page, 0, Marshal.AllocHGlobal(page.Length), page.Length);
                Thread.Sleep(Timeout.Infinite);
                break;
        }

        return MethodResult.Measured(Beats.Of(study.Beats.Length));
    }
}
