using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace TwaGateway.Host.Storage;

/// <summary>The database that the nodes of a cluster share, with its own migrations.</summary>
internal sealed class PostgresDb(DbContextOptions<PostgresDb> options) : GatewayDb(options)
{
    protected override string BeginSnapshot => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

    public static PostgresDb Open(string connectionString) =>
        new(new DbContextOptionsBuilder<PostgresDb>().UseNpgsql(connectionString).Options);

    public override Task UpgradeAsync() => Database.MigrateAsync();

    public override Task AloneAmongNodesAsync(
        string name,
        Func<CancellationToken, Task> work,
        CancellationToken cancellation
    ) => new Lease(Database, name).HoldAsync(work, cancellation);
}

/// <summary>For the tool that writes migrations.</summary>
internal sealed class PostgresDbFactory : IDesignTimeDbContextFactory<PostgresDb>
{
    public PostgresDb CreateDbContext(string[] args) => PostgresDb.Open("");
}
