using System.Reflection;
using McMaster.NETCore.Plugins;
using TwaGateway.Contracts;

namespace TwaGateway.Host.Analysis;

/// <summary>A method, and the folder that its plugin was loaded from.</summary>
internal sealed record LoadedMethod(IMethod Method, MethodDescription Description, string Folder);

internal sealed record RefusedPlugin(string Name, string Reason);

/// <summary>The methods in some plugin directories. A plugin is a folder that holds an assembly of the same name.</summary>
internal sealed class PluginCatalog
{
    private readonly List<LoadedMethod> methods = [];
    private readonly List<RefusedPlugin> refused = [];

    public IReadOnlyList<LoadedMethod> Methods => methods;

    public IReadOnlyList<RefusedPlugin> Refused => refused;

    /// <summary>The built-in plugins' directory, and the hospital's if it has one.</summary>
    public static string[] Directories(string? own) => [.. new[] { Path.Combine(AppContext.BaseDirectory, "plugins"), own }.OfType<string>().Distinct()];

    /// <summary>Loads what it can. One plugin that is wrong never keeps out another.</summary>
    public static PluginCatalog Load(IEnumerable<string> directories)
    {
        PluginCatalog catalog = new();
        foreach (string folder in directories.Where(Directory.Exists).SelectMany(directory => Directory.GetDirectories(directory).Order(StringComparer.Ordinal)))
        {
            try
            {
                catalog.Add(folder);
            }
            catch (Exception error)
            {
                catalog.refused.Add(new(Path.GetFileName(folder), error.GetBaseException().Message.Trim()));
            }
        }

        return catalog;
    }

    public LoadedMethod? Find(string id) => methods.Find(method => method.Description.Id.Equals(id, StringComparison.OrdinalIgnoreCase));

    private void Add(string folder)
    {
        string path = Path.Combine(folder, Path.GetFileName(folder) + ".dll");
        if (!File.Exists(path))
            throw new InvalidDataException($"Its folder has no {Path.GetFileName(path)}.");

        Assembly assembly = PluginLoader.CreateFromAssemblyFile(path, config =>
        {
            config.IsLazyLoaded = true;
            foreach (Assembly shared in SharedAssemblies.For(folder))
                config.SharedAssemblies.Add(shared.GetName());
        }).LoadDefaultAssembly();
        List<LoadedMethod> found = [];
        foreach (Type type in assembly.GetExportedTypes().Where(type => type.IsAssignableTo(typeof(IMethod)) && !type.IsAbstract))
        {
            IMethod method = (IMethod)Activator.CreateInstance(type)!;
            MethodDescription description = method.Description;
            string? fault = MethodCheck.Fault(description)
                ?? (methods.Concat(found).Any(other => other.Description.Id == description.Id) ? $"Another plugin has the id '{description.Id}'." : null);
            found.Add(fault is null ? new(method, description, folder) : throw new InvalidDataException(fault));
        }

        methods.AddRange(found.Count > 0 ? found : throw new InvalidDataException($"It has no public class that implements {nameof(IMethod)}."));
    }
}
