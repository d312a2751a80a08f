using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace TwaGateway.Host.Storage;

/// <summary>The database that the nodes of a cluster share, with its own migrations.</summary>
internal sealed class PostgresDb(DbContextOptions<PostgresDb> options) : GatewayDb(options)
{
    public static PostgresDb Open(string connectionString) =>
        new(new DbContextOptionsBuilder<PostgresDb>().UseNpgsql(connectionString).Options);

    public override Task UpgradeAsync() => Database.MigrateAsync();

    // The lock belongs to the connection, so it ends with this context or with the node.
    public override async Task<IAsyncDisposable?> LockAcrossNodesAsync(string name, CancellationToken cancellation)
    {
        await Database.OpenConnectionAsync(cancellation);
        await Database.ExecuteSqlAsync($"SELECT pg_advisory_lock(hashtextextended({name}, 0))", cancellation);
        return new Held(this, name);
    }

    protected override string BeginSnapshot => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

    // A pooled connection keeps its locks until its next use, so the lock is given up in so many words.
    private sealed class Held(PostgresDb db, string name) : IAsyncDisposable
    {
        public async ValueTask DisposeAsync() =>
            await db.Database.ExecuteSqlAsync($"SELECT pg_advisory_unlock(hashtextextended({name}, 0))");
    }
}

/// <summary>For the tool that writes migrations.</summary>
internal sealed class PostgresDbFactory : IDesignTimeDbContextFactory<PostgresDb>
{
    public PostgresDb CreateDbContext(string[] args) => PostgresDb.Open("");
}
