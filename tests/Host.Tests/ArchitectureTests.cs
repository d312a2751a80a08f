using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace TwaGateway.Host.Tests;

/// <summary>What each built assembly really refers to.</summary>
public class ArchitectureTests
{
    private static readonly string App = Executable.Output("src/Host");

    [Fact]
    public void TheContract_DependsOnTheRuntimeAlone() =>
        Assert.All(References("TwaGateway.Contracts.dll"), name => Assert.StartsWith("System.", name));

    [Theory]
    [InlineData("TwaGateway.Signal.dll", "Contracts")]
    [InlineData("TwaGateway.Interop.dll", "Contracts")]
    [InlineData("TwaGateway.Engine.dll", "Contracts Interop Signal")]
    [InlineData("twagateway.dll", "Contracts Engine Interop Signal")]
    public void EachPart_KnowsOnlyThoseBelowIt(string assembly, string allowed) =>
        Assert.Equal(allowed, Ours(assembly));

    [Fact]
    public void EachPlugin_KnowsContractsAndSignal_AndLiesInItsOwnFolder()
    {
        string[] plugins = [.. Directory.GetDirectories(Path.Combine(App, "plugins")).Select(Path.GetFileName)];
        Assert.Equal(Directory.GetDirectories(Path.Combine(Needs.Repository, "src", "Plugins")).Length, plugins.Length);
        Assert.All(plugins, plugin => Assert.Equal("Contracts Signal", Ours($"plugins/{plugin}/{plugin}.dll")));
        Assert.Empty(Directory.GetFiles(App, "TwaGateway.Plugins.*.dll"));
    }

    private static string Ours(string assembly) =>
        string.Join(
            ' ',
            References(assembly)
                .Where(name => name.StartsWith("TwaGateway", StringComparison.OrdinalIgnoreCase))
                .Select(name => name.Split('.')[^1])
                .Order()
        );

    private static string[] References(string assembly)
    {
        using PEReader file = new(File.OpenRead(Path.Combine(App, assembly)));
        var metadata = file.GetMetadataReader();
        return
        [
            .. metadata.AssemblyReferences.Select(handle =>
                metadata.GetString(metadata.GetAssemblyReference(handle).Name)
            ),
        ];
    }
}
