using System.Text.Json.Serialization;

namespace TwaGateway.Host.Analysis;

/// <summary>One line of JSON from the service to a worker.</summary>
internal sealed record WorkerRequest(string Path, AnalysisPlan Plan);

internal enum WorkerEvent
{
    /// <summary>The text is the step's name.</summary>
    StepBegan,

    StepEnded,

    /// <summary>The text is the report.</summary>
    Done,

    /// <summary>The text says what is wrong with the study.</summary>
    Rejected,

    /// <summary>The text says what went wrong in the worker. It exits after this.</summary>
    Failed,
}

/// <summary>A worker answers with lines of an event's name, a space and a text.</summary>
[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(WorkerRequest))]
internal sealed partial class WorkerProtocol : JsonSerializerContext
{
    public static string Line(WorkerEvent what, string text) => $"{what} {text.ReplaceLineEndings(" ")}";

    /// <summary>Null for a line that is no event, such as one that a plugin's native code printed.</summary>
    public static (WorkerEvent What, string Text)? Parse(string line) =>
        line.Split(' ', 2) is [var name, var text] && Enum.GetNames<WorkerEvent>().Contains(name)
            ? (Enum.Parse<WorkerEvent>(name), text)
            : null;
}
