using System.CommandLine;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Cli;

internal static class ServeCommand
{
    public static Command Create()
    {
        Option<string> config = Commands.Config();
        Option<bool> demo = new("--demo")
        {
            Description = "Send the gateway a few simulated studies and show their results. Nothing goes to an EHR.",
        };
        Command command = new("serve", "Run the gateway until it is stopped.") { config, demo };
        command.SetAction((parsed, _) => RunAsync(parsed.GetValue(config), parsed.GetValue(demo)));
        return command;
    }

    private static async Task<int> RunAsync(string? config, bool demo)
    {
        Setup setup = SetupLoader.Load(config, forService: true);
        if (demo)
            Demo.Isolate(setup.Settings, configured: config is not null);
        await using Gateway gateway = await Gateway.StartAsync(setup, quiet: demo);
        if (demo)
            await Demo.RunAsync(gateway, Console.Out);
        return await gateway.WaitForShutdownAsync() ? ExitCode.Done : ExitCode.OurFailure;
    }
}
