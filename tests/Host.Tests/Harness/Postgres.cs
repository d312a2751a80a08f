namespace TwaGateway.Host.Tests.Harness;

/// <summary>A PostgreSQL server of the test's own, on loopback.</summary>
internal sealed class Postgres : IDisposable
{
    private readonly string programs = Path.GetDirectoryName(
        Needs.Program(
            "pg_ctl",
            Directory.Exists("/usr/lib/postgresql")
                ? [.. Directory.GetDirectories("/usr/lib/postgresql").Select(version => version + "/bin")]
                : []
        )
    );
    private readonly Scratch files = new();
    private readonly int port = Peer.FreePort();

    public Postgres()
    {
        if (IsRoot)
            Tool.Run("chown", "postgres", files.Folder).Succeeds();
        Run("initdb", "--no-sync", "--auth=trust", "--username=twa", "--encoding=UTF8", "--locale=C");
        Start();
    }

    public string Connection => $"Host=127.0.0.1;Port={port};Database=gateway;Username=twa";

    // The server refuses to run as root.
    private static bool IsRoot => !OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess;

    public void Start() =>
        Run(
            "pg_ctl",
            "start",
            "--log",
            files["log"],
            "-o",
            $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        );

    /// <summary>With no shutdown, so that it must recover.</summary>
    public void Crash() => Run("pg_ctl", "stop", "--mode=immediate");

    public void Dispose()
    {
        if (File.Exists(files["data/postmaster.pid"]))
            Crash();
        files.Dispose();
    }

    private void Run(string program, params string[] arguments)
    {
        string[] command = [Path.Combine(programs, program), "-D", files["data"], .. arguments];
        var start = IsRoot
            ? Tool.StartInfo(
                Needs.Program("setpriv"),
                ["--reuid=postgres", "--regid=postgres", "--clear-groups", .. command]
            )
            : Tool.StartInfo(command[0], command[1..]);
        start.WorkingDirectory = files.Folder;
        Tool.Run(start).Succeeds();
    }
}
