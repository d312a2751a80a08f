using System.CommandLine;
using System.Text;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Cli;

internal static class UsersCommand
{
    public static Command Create()
    {
        Argument<string> name = new("NAME");
        Option<string> config = Commands.Config();
        Option<Role> role = new("--role") { Description = "What the person may do.", Required = true };
        Command set = new(
            "set",
            "Add an account, or change its role and password. The password is asked for, or read from standard input."
        )
        {
            name,
            role,
            config,
        };
        Command remove = new("remove", "Remove an account.") { name, config };
        Command list = new("list", "Show the accounts.") { config };
        Act(set, (parsed, db) =>
            new Accounts(db, TimeProvider.System).SetAsync(
                parsed.GetRequiredValue(name),
                parsed.GetRequiredValue(role),
                ReadPassword()
            )
        );
        Act(remove, (parsed, db) => new Accounts(db, TimeProvider.System).RemoveAsync(parsed.GetRequiredValue(name)));
        Act(list, (_, db) =>
            db
                .Accounts.OrderBy(account => account.Name)
                .ForEachAsync(account =>
                    Console.WriteLine($"{account.Name} {account.Role.ToString().ToLowerInvariant()}")
                )
        );
        return new("users", "Work with the local accounts.") { set, remove, list };

        void Act(Command command, Func<ParseResult, GatewayDb, Task> action) =>
            command.SetAction(
                async (parsed, _) =>
                {
                    await using GatewayDb db = await Databases.OpenBesideServiceAsync(
                        SetupLoader.Load(parsed.GetValue(config)).Settings
                    );
                    await action(parsed, db);
                }
            );
    }

    private static string ReadPassword()
    {
        if (Console.IsInputRedirected)
            return Console.ReadLine() ?? "";

        string password = Ask("Password: ");
        if (Ask("Again: ") != password)
            throw new UsageException("The two passwords differ.");
        return password;
    }

    private static string Ask(string prompt)
    {
        StringBuilder typed = new();
        Console.Error.Write(prompt);
        for (ConsoleKeyInfo key; (key = Console.ReadKey(intercept: true)).Key != ConsoleKey.Enter; )
        {
            if (key.Key == ConsoleKey.Backspace)
                typed.Length = Math.Max(typed.Length - 1, 0);
            else if (!char.IsControl(key.KeyChar))
                typed.Append(key.KeyChar);
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
