using System.Collections.Concurrent;
using TwaGateway.Host.Casework;
using Wolverine;
using Wolverine.Runtime;
using Wolverine.Runtime.Routing;
using Wolverine.Transports.Sending;

namespace TwaGateway.Host.Composition;

/// <summary>
/// Sends each job to its queue. Wolverine's own <c>EndpointFor</c> would do that too, but it stores a job for a local
/// queue as outgoing, and then never recovers it after a crash.
/// </summary>
internal sealed class JobRoute(Func<IJob, Uri> queueOf) : IMessageRouteSource, IMessageRoute
{
    private readonly ConcurrentDictionary<(Type Job, Uri Queue), MessageRoute> routes = new();

    public bool IsAdditive => false;

    public IEnumerable<IMessageRoute> FindRoutes(Type messageType, IWolverineRuntime runtime) =>
        messageType.IsAssignableTo(typeof(IJob)) ? [this] : [];

    public Envelope CreateForSending(
        object message,
        DeliveryOptions? options,
        ISendingAgent localDurableQueue,
        WolverineRuntime runtime,
        string? topicName
    )
    {
        MessageRoute route = routes.GetOrAdd((message.GetType(), queueOf((IJob)message)), key =>
            MessageRoute.For(key.Job, runtime.Endpoints.GetOrBuildSendingAgent(key.Queue).Endpoint, runtime)
        );
        return route.CreateForSending(message, options, localDurableQueue, runtime, topicName);
    }

    public MessageSubscriptionDescriptor Describe() => new();
}
