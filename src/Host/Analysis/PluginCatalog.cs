using System.Reflection;
using System.Runtime.Loader;
using McMaster.NETCore.Plugins.Loader;
using TwaGateway.Contracts;

namespace TwaGateway.Host.Analysis;

/// <summary>A method, and the folder that its plugin was loaded from.</summary>
internal sealed record LoadedMethod(IMethod Method, MethodDescription Description, string Folder);

internal sealed record RefusedPlugin(string Name, string Reason);

/// <summary>The methods of some plugins. One plugin that is wrong never keeps out another.</summary>
internal sealed class PluginCatalog
{
    private readonly List<LoadedMethod> methods = [];
    private readonly List<RefusedPlugin> refused = [];

    public IReadOnlyList<LoadedMethod> Methods => methods;

    public IReadOnlyList<RefusedPlugin> Refused => refused;

    /// <summary>The folders of the plugins that are loaded now.</summary>
    public string[] Folders() => [.. methods.Select(method => method.Folder).Distinct()];

    /// <param name="objection">Why a folder must not be loaded; null if it may be.</param>
    /// <param name="inMemory">Whether the files are left free to be replaced.</param>
    public PluginCatalog Load(
        IEnumerable<string> folders,
        Func<string, string?>? objection = null,
        bool inMemory = false
    )
    {
        foreach (string folder in folders)
        {
            try
            {
                Add(
                    objection?.Invoke(folder) is { } reason ? throw new InvalidDataException(reason) : folder,
                    inMemory
                );
            }
            catch (Exception error)
            {
                Refuse(folder, error.GetBaseException().Message.Trim());
            }
        }

        return this;
    }

    public void Refuse(string folder, string reason)
    {
        methods.RemoveAll(method => method.Folder == folder);
        refused.Add(new(Path.GetFileName(folder), reason));
    }

    public LoadedMethod? Find(string id) =>
        methods.Find(method => method.Description.Id.Equals(id, StringComparison.OrdinalIgnoreCase));

    // The library's PluginLoader would also search runtimeconfig.json files for other folders to load from, which is slow and escapes a pin.
    private static Assembly LoadApart(string folder, string path, bool inMemory)
    {
        AssemblyLoadContextBuilder builder = new AssemblyLoadContextBuilder()
            .SetMainAssemblyPath(path)
            .IsLazyLoaded(true);
        foreach (Assembly shared in SharedAssemblies.For(folder))
            builder.PreferDefaultLoadContextAssembly(shared.GetName());
        AssemblyLoadContext context = (inMemory ? builder.PreloadAssembliesIntoMemory() : builder).Build();
        return inMemory
            ? context.LoadFromStream(new MemoryStream(File.ReadAllBytes(path)))
            : context.LoadFromAssemblyPath(path);
    }

    private void Add(string folder, bool inMemory)
    {
        string path = Path.Combine(folder, Path.GetFileName(folder) + ".dll");
        if (!File.Exists(path))
            throw new InvalidDataException($"Its folder has no {Path.GetFileName(path)}.");

        Assembly assembly = LoadApart(folder, path, inMemory);
        AssemblyName contract = typeof(IMethod).Assembly.GetName();
        if (
            Array.Find(assembly.GetReferencedAssemblies(), name =>
                name.Name == contract.Name && name.Version > contract.Version
            ) is
            { Version: { } needed }
        )
            throw new InvalidDataException(
                $"It needs version {needed.ToString(2)} of the contract, and this gateway has {contract.Version!.ToString(2)}."
            );

        List<LoadedMethod> found = [];
        foreach (
            Type type in assembly
                .GetExportedTypes()
                .Where(type => type.IsAssignableTo(typeof(IMethod)) && !type.IsAbstract)
        )
        {
            IMethod method = (IMethod)Activator.CreateInstance(type)!;
            MethodDescription description = method.Description;
            string? fault = MethodCheck.Fault(description)
                ?? (
                    methods.Concat(found).Any(other => other.Description.Id == description.Id)
                        ? $"Another plugin has the id '{description.Id}'."
                        : null
                );
            found.Add(fault is null ? new(method, description, folder) : throw new InvalidDataException(fault));
        }

        methods.AddRange(
            found.Count > 0
                ? found
                : throw new InvalidDataException($"It has no public class that implements {nameof(IMethod)}.")
        );
    }
}
