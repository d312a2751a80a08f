using System.Text.Json.Serialization;
using TwaGateway.Engine.Running;

namespace TwaGateway.Host.Analysis;

/// <summary>One line of JSON from the service to a worker.</summary>
internal sealed record WorkerRequest(string Path, AnalysisPlan Plan);

internal enum WorkerEvent
{
    /// <summary>The text is the step's name.</summary>
    StepBegan,

    StepEnded,

    /// <summary>The text is the report, or a probed plugin's descriptions.</summary>
    Done,

    /// <summary>The text says what is wrong with the study, or with a probed plugin.</summary>
    Rejected,

    /// <summary>The text is the type and the stack of an exception. <see cref="Failed"/> follows.</summary>
    Fault,

    /// <summary>The text says what went wrong in the worker. It exits after this.</summary>
    Failed,
}

/// <summary>A worker answers with lines of an event's name, a space and a text.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals
)]
[JsonSerializable(typeof(Contracts.MethodDescription[]))]
[JsonSerializable(typeof(WorkerRequest))]
internal sealed partial class WorkerProtocol : JsonSerializerContext
{
    public const string Command = "worker";
    public const string ProbeFlag = "--probe";

    public static string Line(WorkerEvent what, string text) => $"{what} {text.ReplaceLineEndings(" ")}";

    /// <summary>Null for a line that is no event, such as one that a plugin's native code printed.</summary>
    public static (WorkerEvent What, string Text)? Parse(string line)
    {
        if (line.Split(' ', 2) is not [var name, var text] || !Enum.GetNames<WorkerEvent>().Contains(name))
            return null;
        return (Enum.Parse<WorkerEvent>(name), text);
    }
}
