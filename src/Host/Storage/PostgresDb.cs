using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace TwaGateway.Host.Storage;

/// <summary>The database that the nodes of a cluster share, with its own migrations.</summary>
internal sealed class PostgresDb(DbContextOptions<PostgresDb> options) : GatewayDb(options)
{
    public static PostgresDb Open(string connectionString) =>
        new(new DbContextOptionsBuilder<PostgresDb>().UseNpgsql(connectionString).Options);

    public override Task UpgradeAsync() => Database.MigrateAsync();

    protected override string BeginSnapshot => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

    // The lock belongs to the connection, so it ends with the node. A pooled connection would keep it, so it is released by name.
    public override async Task AloneAmongNodesAsync(
        string name,
        Func<CancellationToken, Task> work,
        CancellationToken cancellation
    )
    {
        await Database.OpenConnectionAsync(cancellation);
        await Database.ExecuteSqlAsync($"SELECT pg_advisory_lock(hashtextextended({name}, 0))", cancellation);
        try
        {
            await work(cancellation);
        }
        finally
        {
            await Database.ExecuteSqlAsync(
                $"SELECT pg_advisory_unlock(hashtextextended({name}, 0))",
                CancellationToken.None
            );
        }
    }
}

/// <summary>For the tool that writes migrations.</summary>
internal sealed class PostgresDbFactory : IDesignTimeDbContextFactory<PostgresDb>
{
    public PostgresDb CreateDbContext(string[] args) => PostgresDb.Open("");
}
