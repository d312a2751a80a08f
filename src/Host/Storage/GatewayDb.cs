using System.Text;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using TwaGateway.Contracts;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Storage;

/// <summary>What the gateway knows of its studies. The queue keeps its own tables in the same database.</summary>
internal abstract class GatewayDb(DbContextOptions options) : DbContext(options)
{
    public DbSet<StudyRow> Studies => Set<StudyRow>();

    public DbSet<ResultRow> Results => Set<ResultRow>();

    public DbSet<DeliveryRow> Deliveries => Set<DeliveryRow>();

    public DbSet<AttemptRow> Attempts => Set<AttemptRow>();

    public DbSet<OrderRow> Orders => Set<OrderRow>();

    public DbSet<MergeRow> Merges => Set<MergeRow>();

    public DbSet<AuditRow> Audit => Set<AuditRow>();

    public DbSet<AccountRow> Accounts => Set<AccountRow>();

    protected abstract string BeginSnapshot { get; }

    /// <summary>Text as every database takes it: PostgreSQL refuses a NUL, and half of a surrogate pair.</summary>
    public static string Storable(string text) =>
        text.Contains('\0', StringComparison.Ordinal) || text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF')
            ? Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.Replace('\0', '\uFFFD')))
            : text;

    /// <summary>Applies the migrations that are due.</summary>
    public abstract Task UpgradeAsync();

    /// <summary>Keeps the other nodes from work of the same name until it is disposed. Null where there are no others.</summary>
    public virtual Task<IAsyncDisposable?> LockAcrossNodesAsync(string name, CancellationToken cancellation) =>
        Task.FromResult<IAsyncDisposable?>(null);

    /// <summary>Reads one moment's state, without holding up those who write.</summary>
    public async Task InSnapshotAsync(Func<Task> read)
    {
        await Database.OpenConnectionAsync();
        await Database.ExecuteSqlRawAsync(BeginSnapshot);
        await read();
        await Database.ExecuteSqlRawAsync("COMMIT");
    }

    public override Task<int> SaveChangesAsync(
        bool acceptAllChangesOnSuccess,
        CancellationToken cancellationToken = default
    )
    {
        foreach (
            PropertyEntry property in ChangeTracker
                .Entries()
                .Where(entry => entry.State != EntityState.Unchanged)
                .SelectMany(entry => entry.Properties)
        )
        {
            if (property.CurrentValue is string text && Storable(text) is var storable && storable != text)
                property.CurrentValue = storable;
        }

        return base.SaveChangesAsync(acceptAllChangesOnSuccess, cancellationToken);
    }

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        foreach (
            Type type in new[]
            {
                typeof(Channel),
                typeof(StudyState),
                typeof(DeliveryState),
                typeof(OriginalState),
                typeof(Finding),
                typeof(Settings.Role),
            }
        )
            configurationBuilder.Properties(type).HaveConversion<string>();
        configurationBuilder.Properties<DateTime>().HaveConversion<Utc>();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<StudyRow>(study =>
        {
            study.Property(row => row.Ticket).IsConcurrencyToken();
            study.HasIndex(row => row.ReceivedAt);
            study.HasIndex(row => row.PatientId);
            study.HasIndex(row => row.AccessionNumber);
            study.HasIndex(row => row.State);
            study.HasIndex(row => new { row.Original, row.KeptSince });
            study.HasMany<ResultRow>().WithOne().HasForeignKey(row => row.StudyId);
            study.HasMany<DeliveryRow>().WithOne().HasForeignKey(row => row.StudyId);
            study.HasMany<AttemptRow>().WithOne().HasForeignKey(row => row.StudyId);
        });
        modelBuilder.Entity<ResultRow>().HasKey(row => new { row.StudyId, row.Number });
        modelBuilder.Entity<DeliveryRow>(delivery =>
        {
            delivery.HasKey(row => new { row.StudyId, row.Destination });
            delivery.Property(row => row.Ticket).IsConcurrencyToken();
            delivery.HasIndex(row => row.State);
            delivery.HasIndex(row => row.NextAttemptAt);
        });
        modelBuilder.Entity<OrderRow>(order =>
        {
            order.HasIndex(row => row.Placer);
            order.HasIndex(row => row.Filler);
            order.HasIndex(row => row.Accession);
        });
        modelBuilder.Entity<MergeRow>().HasKey(row => new { row.System, row.PriorId });
        modelBuilder.Entity<AccountRow>().HasKey(row => row.Name);
        modelBuilder.Entity<AuditRow>().HasIndex(row => row.StudyId);
    }

    // SQLite forgets that a time is in UTC, and PostgreSQL takes no other.
    private sealed class Utc()
        : ValueConverter<DateTime, DateTime>(
            time => DateTime.SpecifyKind(time, DateTimeKind.Utc),
            time => DateTime.SpecifyKind(time, DateTimeKind.Utc)
        );
}
