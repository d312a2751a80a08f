using System.Reflection;
using McMaster.NETCore.Plugins.Loader;
using TwaGateway.Contracts;

namespace TwaGateway.Engine.Plugins;

/// <summary>Loads a plugin's code into this process, apart from every other plugin's. It stays until the process ends.</summary>
internal static class PluginLoader
{
    /// <exception cref="InvalidDataException">The folder holds no plugin that this version can run.</exception>
    public static IReadOnlyList<IMethod> Load(string folder)
    {
        string path = Path.Combine(folder, Path.GetFileName(folder) + ".dll");
        if (!File.Exists(path))
            throw new InvalidDataException($"Its folder has no {Path.GetFileName(path)}.");

        Assembly assembly = LoadApart(folder, path);
        RequireKnownContract(assembly);

        Type[] types =
        [
            .. assembly.GetExportedTypes().Where(type => type.IsAssignableTo(typeof(IMethod)) && !type.IsAbstract),
        ];
        if (types.Length == 0)
            throw new InvalidDataException($"It has no public class that implements {nameof(IMethod)}.");

        return Array.ConvertAll(types, type => (IMethod)Activator.CreateInstance(type)!);
    }

    // The library's own loader would also search runtimeconfig.json files for other folders to load from.
    // That is slow, and would load code that a pinned hash does not cover.
    private static Assembly LoadApart(string folder, string path)
    {
        AssemblyLoadContextBuilder builder = new AssemblyLoadContextBuilder()
            .SetMainAssemblyPath(path)
            .IsLazyLoaded(true);
        foreach (Assembly shared in SharedAssemblies.For(folder))
            builder.PreferDefaultLoadContextAssembly(shared.GetName());
        return builder.Build().LoadFromAssemblyPath(path);
    }

    private static void RequireKnownContract(Assembly plugin)
    {
        AssemblyName ours = typeof(IMethod).Assembly.GetName();
        Version? needed = Array.Find(plugin.GetReferencedAssemblies(), name => name.Name == ours.Name)?.Version;
        if (needed > ours.Version)
            throw new InvalidDataException(
                $"It needs version {needed!.ToString(2)} of the contract, and this gateway has {ours.Version!.ToString(2)}."
            );
    }
}
