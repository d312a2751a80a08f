using System.Collections.Concurrent;
using Wolverine;
using Wolverine.Runtime;
using Wolverine.Runtime.Routing;
using Wolverine.Transports.Sending;

namespace TwaGateway.Host.Composition;

/// <summary>Work for a step to do. Orders are stored in the queue, so their names and fields stay as they are.</summary>
internal interface IOrder
{
    /// <summary>The name of the queue that it waits in.</summary>
    string Queue();
}

/// <summary>
/// Sends each order to the queue that it names. Wolverine's own <c>EndpointFor</c> would do that too, but it stores an
/// order for a local queue as outgoing, and then never recovers it after a crash.
/// </summary>
internal sealed class OrderRoute(Func<string, Uri> address) : IMessageRouteSource, IMessageRoute
{
    private readonly ConcurrentDictionary<string, MessageRoute> routes = new();

    public bool IsAdditive => false;

    public IEnumerable<IMessageRoute> FindRoutes(Type messageType, IWolverineRuntime runtime) =>
        messageType.IsAssignableTo(typeof(IOrder)) ? [this] : [];

    public Envelope CreateForSending(
        object message,
        DeliveryOptions? options,
        ISendingAgent localDurableQueue,
        WolverineRuntime runtime,
        string? topicName
    ) =>
        routes
            .GetOrAdd(((IOrder)message).Queue(), queue =>
                MessageRoute.For(
                    message.GetType(),
                    runtime.Endpoints.GetOrBuildSendingAgent(address(queue)).Endpoint,
                    runtime
                )
            )
            .CreateForSending(message, options, localDurableQueue, runtime, topicName);

    public MessageSubscriptionDescriptor Describe() => new();
}
