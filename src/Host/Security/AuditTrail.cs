using System.Security.Claims;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Security;

/// <summary>Records who saw what. An entry is saved before the thing is shown.</summary>
internal sealed class AuditTrail(GatewayDb db, TimeProvider time)
{
    public Task NoteAsync(ClaimsPrincipal user, string action, string? studyId, string? detail = null) =>
        NoteAsync(user.Identity!.Name!, action, studyId, detail);

    public Task NoteAsync(string who, string action, string? studyId, string? detail = null)
    {
        db.Audit.Add(
            new()
            {
                At = time.GetUtcNow().UtcDateTime,
                Who = who,
                Action = action,
                StudyId = studyId,
                Detail = detail,
            }
        );
        return db.SaveChangesAsync();
    }
}
