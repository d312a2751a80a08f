using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using TwaGateway.Contracts;

namespace TwaGateway.Host.Storage;

/// <summary>What the gateway knows of its studies. The queue keeps its own tables in the same database.</summary>
internal class GatewayDb(DbContextOptions options) : DbContext(options)
{
    public DbSet<StudyRow> Studies => Set<StudyRow>();

    public DbSet<ResultRow> Results => Set<ResultRow>();

    public DbSet<DeliveryRow> Deliveries => Set<DeliveryRow>();

    public DbSet<AttemptRow> Attempts => Set<AttemptRow>();

    public DbSet<OrderRow> Orders => Set<OrderRow>();

    public DbSet<MergeRow> Merges => Set<MergeRow>();

    public DbSet<AuditRow> Audit => Set<AuditRow>();

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        foreach (Type type in new[] { typeof(Channel), typeof(StudyState), typeof(DeliveryState), typeof(Finding) })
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
            study.HasIndex(row => row.State);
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
        });
        modelBuilder.Entity<OrderRow>(order =>
        {
            order.HasIndex(row => row.Placer);
            order.HasIndex(row => row.Filler);
            order.HasIndex(row => row.Accession);
        });
        modelBuilder.Entity<MergeRow>().HasKey(row => new { row.System, row.PriorId });
        modelBuilder.Entity<AuditRow>().HasIndex(row => row.StudyId);
    }

    // SQLite forgets that a time is in UTC.
    private sealed class Utc() : ValueConverter<DateTime, DateTime>(time => time, time => DateTime.SpecifyKind(time, DateTimeKind.Utc));
}
