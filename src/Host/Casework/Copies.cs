using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.Casework;

/// <summary>Recordings that came again under another patient, and are held for it.</summary>
internal static class Copies
{
    /// <summary>Closes each held copy whose patient is now its first study's, through a merge or an assignment.</summary>
    public static async Task SettleAsync(UnitOfWork work)
    {
        foreach (StudyRow copy in await work.Db.Studies.AsNoTracking().Where(row => row.State == StudyState.Held && row.CopyOf != null).ToListAsync())
        {
            StudyRow first = (await work.Db.Studies.FindAsync(copy.CopyOf))!;
            if (!first.IsRetracted && await work.Patients.AreOnePatientAsync(first.Number(), copy.Number()))
                await work.ApplyToEachAsync([copy.Id], new CopySettled());
        }
    }
}
