using Microsoft.EntityFrameworkCore;
using TwaGateway.Contracts;

namespace TwaGateway.Host.Storage;

/// <summary>What the gateway knows of its studies. The queue keeps its own tables in the same database.</summary>
internal class GatewayDb(DbContextOptions options) : DbContext(options)
{
    public DbSet<StudyRow> Studies => Set<StudyRow>();

    public DbSet<ResultRow> Results => Set<ResultRow>();

    public DbSet<DeliveryRow> Deliveries => Set<DeliveryRow>();

    public DbSet<AttemptRow> Attempts => Set<AttemptRow>();

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        foreach (Type type in new[] { typeof(Channel), typeof(StudyState), typeof(DeliveryState), typeof(Finding) })
            configurationBuilder.Properties(type).HaveConversion<string>();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<StudyRow>(study =>
        {
            study.Property(row => row.Ticket).IsConcurrencyToken();
            study.HasIndex(row => row.ReceivedAt);
            study.HasMany<ResultRow>().WithOne().HasForeignKey(row => row.StudyId);
            study.HasMany<DeliveryRow>().WithOne().HasForeignKey(row => row.StudyId);
            study.HasMany<AttemptRow>().WithOne().HasForeignKey(row => row.StudyId);
        });
        modelBuilder.Entity<ResultRow>().HasKey(row => new { row.StudyId, row.Revision });
        modelBuilder.Entity<DeliveryRow>(delivery =>
        {
            delivery.HasKey(row => new { row.StudyId, row.Destination });
            delivery.Property(row => row.Ticket).IsConcurrencyToken();
        });
    }
}
