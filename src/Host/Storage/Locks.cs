namespace TwaGateway.Host.Storage;

/// <summary>Lets one piece of work of each name run at a time, in this process and across the nodes of a cluster.</summary>
internal sealed class Locks(IServiceScopeFactory scopes)
{
    // Only the names that someone holds or waits for.
    private readonly Dictionary<string, Gate> gates = [];

    public async Task AloneAsync(string name, Func<CancellationToken, Task> work, CancellationToken cancellation)
    {
        Gate gate = Join(name);
        try
        {
            await gate.Turn.WaitAsync(cancellation);
            try
            {
                await using AsyncServiceScope scope = scopes.CreateAsyncScope();
                await scope
                    .ServiceProvider.GetRequiredService<GatewayDb>()
                    .AloneAmongNodesAsync(name, work, cancellation);
            }
            finally
            {
                gate.Turn.Release();
            }
        }
        finally
        {
            Leave(name, gate);
        }
    }

    private Gate Join(string name)
    {
        lock (gates)
        {
            if (!gates.TryGetValue(name, out Gate? gate))
                gates[name] = gate = new(new(1));
            gate.Users++;
            return gate;
        }
    }

    private void Leave(string name, Gate gate)
    {
        lock (gates)
        {
            gate.Users--;
            if (gate.Users == 0)
                gates.Remove(name);
        }
    }

    private sealed record Gate(SemaphoreSlim Turn)
    {
        public int Users { get; set; }
    }
}
