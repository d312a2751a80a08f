namespace TwaGateway.Host.Tests.Harness;

/// <summary>The connection pooler in transaction mode, before a test's PostgreSQL server.</summary>
internal sealed class PgBouncer : IDisposable
{
    private readonly Scratch files = new();
    private readonly int port = Peer.FreePort();
    private Peer process;

    public string Connection => $"Host=127.0.0.1;Port={port};Database=gateway;Username=twa;No Reset On Close=true";

    public static async Task<PgBouncer> StartAsync(Postgres postgres)
    {
        string program = Needs.Program("pgbouncer", "/usr/sbin");
        postgres.Create();
        PgBouncer pooler = new();

        // Taking its connections in turn makes sure that no client keeps one by luck.
        string settings = pooler.files.Write(
            "pgbouncer.ini",
            $"""
            [databases]
            gateway = host=127.0.0.1 port={postgres.Port} user=twa
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {pooler.port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            server_round_robin = 1
            log_connections = 0
            log_disconnections = 0
            """
        );
        string[] asUser = Postgres.IsRoot ? ["--user=postgres"] : [];
        pooler.process = new(Tool.StartInfo(program, [.. asUser, settings]));
        await pooler.process.UntilItSays("process up");
        return pooler;
    }

    public void Dispose()
    {
        process?.Dispose();
        files.Dispose();
    }
}
