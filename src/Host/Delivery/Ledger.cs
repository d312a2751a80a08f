using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop;

namespace TwaGateway.Host.Delivery;

/// <summary>
/// What one destination may hold of one study: a <see cref="LedgerEntry"/> for each patient that it went to, and on a
/// FHIR server a line within that for each resource. Only whoever has that delivery's lock writes to it.
/// </summary>
internal sealed class Ledger(GatewayDb db, StudyRow study, string destination, List<LedgerEntry> entries)
{
    public GatewayDb Db => db;

    public string Destination => destination;

    /// <summary>The entries that are not withdrawn.</summary>
    public List<LedgerEntry> Open => entries.FindAll(entry => entry.Standing != EntryStanding.Withdrawn);

    public static async Task<Ledger> OpenAsync(GatewayDb db, StudyRow study, string destination)
    {
        IQueryable<LedgerEntry> own = db.Ledger.Where(entry =>
            entry.StudyId == study.Id && entry.Destination == destination
        );
        return new(
            db,
            study,
            destination,
            await own.Include(entry => entry.Resources).OrderBy(entry => entry.Assignment).ToListAsync()
        );
    }

    public bool HasEntryFor(int assignment) => entries.Any(entry => entry.Assignment == assignment);

    /// <summary>Whether the result has been filed again since, under another number of the same patient.</summary>
    public bool HasLaterThan(LedgerEntry entry) =>
        entries.Any(other => other.Assignment == entry.Assignment && other.Refilings > entry.Refilings);

    public LedgerEntry Add(int assignment, PatientNumber? number)
    {
        LedgerEntry entry = new()
        {
            Id = Guid.NewGuid(),
            StudyId = study.Id,
            Destination = destination,
            Assignment = assignment,
            Refilings = entries.Count(earlier => earlier.Assignment == assignment),
        };
        entry.FileUnder(number);
        entries.Add(entry);
        db.Ledger.Add(entry);
        return entry;
    }

    /// <summary>For an entry of which surely nothing was sent.</summary>
    public void Remove(LedgerEntry entry)
    {
        entries.Remove(entry);
        db.Ledger.Remove(entry);
    }

    /// <summary>Not cancellable: what a request has done must be written down even when the service is stopping.</summary>
    public Task SaveAsync() => db.SaveChangesAsync();
}
