using Microsoft.AspNetCore.Identity;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Security;

/// <summary>The local accounts. There are none until someone with access to the data adds one.</summary>
internal sealed class Accounts(GatewayDb db, TimeProvider time)
{
    private const int ShortestPassword = 12,
        MostTries = 5;

    private static readonly TimeSpan Lockout = TimeSpan.FromMinutes(5);
    private static readonly PasswordHasher<string> Hasher = new();

    // Checked when the name is unknown or locked, so that the time of the answer does not tell.
    private static readonly Lazy<string> Decoy = new(() => Hasher.HashPassword("", Guid.NewGuid().ToString()));

    /// <summary>Whoever is signed in to the account is signed out.</summary>
    public async Task SetAsync(string name, Role role, string password)
    {
        string key = KeyOf(name)
            ?? throw new UsageException("A name is 1 to 64 letters, digits, dots, hyphens, underscores and at signs.");
        if (password.Length < ShortestPassword)
            throw new UsageException($"A password has at least {ShortestPassword} characters.");
        AccountRow account = await db.Accounts.FindAsync(key) ?? db.Accounts.Add(new() { Name = key }).Entity;
        (account.Role, account.PasswordHash, account.Stamp, account.Tries) = (
            role,
            Hasher.HashPassword(key, password),
            Guid.NewGuid().ToString("N"),
            0
        );
        await NoteAsync(Maintainer, "set-account", $"{key} as {role.ToString().ToLowerInvariant()}");
    }

    public async Task RemoveAsync(string name)
    {
        db.Accounts.Remove(
            await db.Accounts.FindAsync(KeyOf(name) ?? "") ?? throw new UsageException("There is no such account.")
        );
        await NoteAsync(Maintainer, "remove-account", KeyOf(name));
    }

    /// <summary>Null for a wrong name or password, and for an account that has had too many wrong ones lately.</summary>
    public async Task<AccountRow?> CheckAsync(string name, string password)
    {
        (string key, DateTime now) = (KeyOf(name) ?? "", time.GetUtcNow().UtcDateTime);
        DateTime lapsed = now - Lockout;
        IQueryable<AccountRow> named = db.Accounts.AsNoTracking().Where(row => row.Name == key);

        // Counted first, and in one statement, so that tries made at the same moment are all counted.
        bool allowed =
            await named
                .Where(row => row.Tries < MostTries || row.TriedAt < lapsed)
                .ExecuteUpdateAsync(set =>
                    set.SetProperty(row => row.Tries, row => row.TriedAt < lapsed ? 1 : row.Tries + 1)
                        .SetProperty(row => row.TriedAt, now)
                ) == 1;
        AccountRow? account = allowed ? await named.SingleOrDefaultAsync() : null;
        if (
            Hasher.VerifyHashedPassword(key, account?.PasswordHash ?? Decoy.Value, password)
                == PasswordVerificationResult.Failed
            || account is null
        )
        {
            // An unknown name is not written down: it is often a password in the wrong box.
            await NoteAsync(account is null ? "unknown or locked" : $"user:{key}", "sign-in-refused", null);
            return null;
        }

        await named.ExecuteUpdateAsync(set => set.SetProperty(row => row.Tries, 0));
        return account;
    }

    public Task NoteAsync(string who, string action, string? detail)
    {
        db.Audit.Add(
            new()
            {
                At = time.GetUtcNow().UtcDateTime,
                Who = who,
                Action = action,
                Detail = detail,
            }
        );
        return db.SaveChangesAsync();
    }

    private static string Maintainer => $"shell:{Environment.UserName}";

    private static string? KeyOf(string name) =>
        name.Length is > 0 and <= 64 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_' or '@')
            ? name.ToLowerInvariant()
            : null;
}
