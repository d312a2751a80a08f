using Microsoft.AspNetCore.Identity;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Security;

/// <summary>The local accounts. There are none until someone with access to the data adds one.</summary>
internal sealed class Accounts(GatewayDb db, TimeProvider time)
{
    // Our choices; docs/security.md states them.
    private const int ShortestPassword = 12;
    private const int LongestName = 64;
    private const int MostTries = 5;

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
        account.Role = role;
        account.PasswordHash = Hasher.HashPassword(key, password);
        account.Stamp = Guid.NewGuid().ToString("N");
        account.Tries = 0;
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
        string key = KeyOf(name) ?? "";
        DateTime now = time.GetUtcNow().UtcDateTime;
        DateTime lapsed = now - Lockout;
        IQueryable<AccountRow> named = db.Accounts.AsNoTracking().Where(row => row.Name == key);

        // Counted first, and in one statement, so that tries made at the same moment are all counted.
        int counted = await named
            .Where(row => row.Tries < MostTries || row.TriedAt < lapsed)
            .ExecuteUpdateAsync(set =>
                set.SetProperty(row => row.Tries, row => row.TriedAt < lapsed ? 1 : row.Tries + 1)
                    .SetProperty(row => row.TriedAt, now)
            );
        AccountRow? account = counted == 1 ? await named.SingleOrDefaultAsync() : null;
        PasswordVerificationResult verdict = Hasher.VerifyHashedPassword(
            key,
            account?.PasswordHash ?? Decoy.Value,
            password
        );
        if (account is null || verdict == PasswordVerificationResult.Failed)
        {
            // An unknown name is not written down: it is often a password in the wrong box.
            await NoteAsync(account is null ? "unknown or locked" : $"user:{key}", "sign-in-refused", null);
            return null;
        }

        await named.ExecuteUpdateAsync(set => set.SetProperty(row => row.Tries, 0));
        return account;
    }

    // This saves the change to the account too.
    private Task NoteAsync(string who, string action, string? detail) =>
        new AuditTrail(db, time).NoteAsync(who, action, studyId: null, detail);

    private static string Maintainer => $"shell:{Environment.UserName}";

    private static string? KeyOf(string name)
    {
        bool isPlain = name.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_' or '@');
        return isPlain && name.Length is > 0 and <= LongestName ? name.ToLowerInvariant() : null;
    }
}
