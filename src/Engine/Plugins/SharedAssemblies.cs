using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using TwaGateway.Contracts;
using TwaGateway.Signal;

namespace TwaGateway.Engine.Plugins;

/// <summary>Which of the host's assemblies a plugin uses in place of its own.</summary>
internal static class SharedAssemblies
{
    private static readonly Assembly[] Libraries =
    [
        typeof(LeadSets).Assembly,
        typeof(MathNet.Numerics.Constants).Assembly,
    ];

    /// <summary>
    /// The contract, always. The signal library too, but only when the plugin ships the very build that the host has:
    /// that changes nothing for the plugin, and saves compiling the same kernels once for each method.
    /// </summary>
    public static Assembly[] For(string pluginFolder) =>
        Libraries.All(library => IsSameBuild(library, Path.Combine(pluginFolder, Path.GetFileName(library.Location))))
            ? [typeof(IMethod).Assembly, .. Libraries]
            : [typeof(IMethod).Assembly];

    private static bool IsSameBuild(Assembly loaded, string path)
    {
        if (!File.Exists(path))
            return false;
        using PEReader file = new(File.OpenRead(path));
        MetadataReader metadata = file.GetMetadataReader();
        return metadata.GetGuid(metadata.GetModuleDefinition().Mvid) == loaded.ManifestModule.ModuleVersionId;
    }
}
