using System.Net;
using System.Reflection;
using System.Text.RegularExpressions;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Rules;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Security;

namespace TwaGateway.Host.Settings;

/// <summary>What a setting's type and range cannot say: forms, and how settings depend on each other.</summary>
internal sealed partial class SettingsCheck(GatewaySettings settings, List<string> errors)
{
    private const int ShortestKey = 24;

    public void Run(PluginCatalog plugins, IReadOnlyList<RiskRule> rules, RiskRule[] hospitalRules)
    {
        errors.AddRange(RiskRuleFiles.Faults(settings.Analysis.RiskRules, hospitalRules, plugins));
        errors.AddRange(
            hospitalRules
                .Where(rule => plugins.Find(rule.Method)?.Description.Id != rule.Method)
                .Select(rule =>
                    $"{settings.Analysis.RiskRules}: the rule '{rule.Id}' is for '{rule.Method}', and there is no such method."
                )
        );
        Require(
            settings.Analysis.PinnedPlugins.All(hash => hash.Length == 64 && hash.All(char.IsAsciiHexDigit)),
            "Analysis:PinnedPlugins",
            "expected hashes as 'plugins verify' prints them"
        );
        Require(
            settings.TimeZone is null || TimeZoneInfo.TryFindSystemTimeZoneById(settings.TimeZone, out _),
            "TimeZone",
            $"'{settings.TimeZone}' is not a time zone of this system"
        );
        Require(
            settings.Inbox.Directory is not { } inbox || Path.GetRelativePath(inbox, settings.DataDirectory) != ".",
            "Inbox:Directory",
            "the inbox is emptied, so it cannot be the data directory"
        );
        Require(
            settings.PostgreSql is null || NamesHost(settings.PostgreSql),
            "PostgreSql",
            "expected a connection string such as Host=db.example;Database=twa;Username=twa"
        );
        Require(
            settings.Telemetry.OtlpUrl is null || WebAddress(settings.Telemetry.OtlpUrl) is not null,
            "Telemetry:OtlpUrl",
            "expected a collector's address, such as http://127.0.0.1:4318"
        );
        Http(settings.Http);
        Listener("Dicom", settings.Dicom);
        Listener("Mllp", settings.Mllp);
        Require(
            AeTitle().IsMatch(settings.Dicom.AeTitle),
            "Dicom:AeTitle",
            "expected 1 to 16 ASCII characters and no backslash"
        );
        Patients(settings.Patients);
        errors.AddRange(MethodSettings.Errors("Methods", settings.Methods, plugins));
        foreach ((string name, DestinationSettings destination) in settings.Destinations)
            Destination($"Destinations:{name}", name, destination);
        foreach ((int i, RouteSettings route) in settings.Routes.Index())
            Route($"Routes:{i}", route, plugins, rules);
    }

    private static bool IsSystem(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && !uri.IsFile && !text.Any(char.IsWhiteSpace);

    // The parser's own complaint could quote the password.
    private static bool NamesHost(string connection)
    {
        try
        {
            return !string.IsNullOrEmpty(new Npgsql.NpgsqlConnectionStringBuilder(connection).Host);
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    private static Uri? WebAddress(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
        && uri is { Scheme: "http" or "https", Query: "", Fragment: "", UserInfo: "" }
            ? uri
            : null;

    [GeneratedRegex(@"^[ -\[\]-~]{1,16}\z")]
    private static partial Regex AeTitle();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9-]{0,39}\z")]
    private static partial Regex Name();

    // One error for a key is enough: a value that could not be read is not also missing.
    private void Require(bool holds, string key, string complaint)
    {
        if (!holds && !errors.Any(known => known.StartsWith(key + ": ", StringComparison.OrdinalIgnoreCase)))
            errors.Add($"{key}: {complaint}.");
    }

    private void Loads(string key, Action load)
    {
        try
        {
            load();
        }
        catch (Exception error)
            when (error
                    is IOException
                        or UnauthorizedAccessException
                        or System.Security.Cryptography.CryptographicException
                        or ArgumentException
            )
        {
            Require(false, key, error.Message.TrimEnd('.'));
        }
    }

    private void Http(HttpSettings http)
    {
        Uri? url = WebAddress(http.Url);
        Require(
            url is { AbsolutePath: "/" } && (url.Host == "localhost" || IPAddress.TryParse(url.Host, out _)),
            "Http:Url",
            "expected an IP address and a port, such as http://127.0.0.1:8080"
        );
        Require(
            url is null || url.Scheme == "https" == (http.Tls is not null),
            "Http:Tls",
            "an https address needs it, and it needs an https address"
        );
        Require(
            url is null or { IsLoopback: true } or { Scheme: "https" } || http.AcceptRisk,
            "Http:Url",
            "to face the network it needs https, or else Http:AcceptRisk"
        );
        Access("Http", http);
        if (http.OpenId is { } provider)
        {
            Require(
                WebAddress(provider.Authority) is { } authority && Tls.IsPrivate(authority),
                "Http:OpenId:Authority",
                "expected the provider's https address"
            );
            Require(provider.ClientId is not null, "Http:OpenId:ClientId", "the provider needs it");
            Require(
                (provider.Viewers ?? provider.Operators) is not null,
                "Http:OpenId:Viewers",
                "without it or Operators, no one could sign in"
            );
        }

        foreach ((string name, ApiKeySettings key) in http.Keys)
        {
            Require(
                key.Key?.Length >= ShortestKey && http.Keys.Values.Count(other => other.Key == key.Key) == 1,
                $"Http:Keys:{name}:Key",
                $"expected {ShortestKey} or more random characters that no other key has"
            );
            Require(
                key.Role is not null,
                $"Http:Keys:{name}:Role",
                $"expected one of {string.Join(", ", Enum.GetNames<Role>())}"
            );
        }
    }

    private void Listener(string key, ListenerSettings listener)
    {
        Require(
            IPAddress.TryParse(listener.Address, out IPAddress? address),
            $"{key}:Address",
            "expected an IP address"
        );
        Require(
            address is null
                || IPAddress.IsLoopback(address)
                || listener.Tls is not null
                || listener.Allow.Count > 0
                || listener is DicomSettings { AllowAeTitles.Count: > 0 }
                || listener.AcceptRisk,
            $"{key}:Address",
            $"to face the network it needs {key}:Tls or {key}:Allow, or else {key}:AcceptRisk"
        );
        Access(key, listener);
    }

    private void Access(string key, AccessSettings access)
    {
        Require(
            access.Allow.All(entry => AllowList.Parse(entry) is not null),
            $"{key}:Allow",
            "expected addresses such as 192.0.2.7, or networks such as 192.0.2.0/24"
        );
        Require(
            access.Tls is null or { Certificate: not null },
            $"{key}:Tls:Certificate",
            "a listener needs it for TLS"
        );
        Loads($"{key}:Tls", () => Tls.ForServer(access.Tls is { Certificate: not null } tls ? tls : null));
    }

    private void Patients(PatientSettings patients)
    {
        Require(
            patients.IdentifierSystem is null || IsSystem(patients.IdentifierSystem),
            "Patients:IdentifierSystem",
            "expected a URI such as urn:oid:2.999.1"
        );
        Require(
            patients.IdentifierSystem is not null
                || settings.Destinations.Values.All(to => to.Kind != DestinationKind.Fhir),
            "Patients:IdentifierSystem",
            "a FHIR destination needs it to find patients"
        );
        foreach ((int i, IssuerSettings issuer) in patients.Issuers.Index())
        {
            Require(
                issuer.Issuer is not null && patients.Issuers.Count(other => other.Issuer == issuer.Issuer) == 1,
                $"Patients:Issuers:{i}:Issuer",
                "expected an issuer or id root that no other entry has"
            );
            Require(IsSystem(issuer.System), $"Patients:Issuers:{i}:System", "expected a URI such as urn:oid:2.999.1");
        }
    }

    private void Destination(string key, string name, DestinationSettings destination)
    {
        Require(Name().IsMatch(name), key, "a name is 1 to 40 letters, digits and hyphens");
        Require(
            destination.Kind is not null,
            $"{key}:Kind",
            $"expected one of {string.Join(", ", Enum.GetNames<DestinationKind>())}"
        );
        foreach (
            PropertyInfo property in typeof(DestinationSettings)
                .GetProperties()
                .Where(property => property.GetValue(destination) is not null)
        )
            Require(
                destination.Kind is not { } kind
                    || property.GetCustomAttribute<OnlyAttribute>()?.Kinds.Contains(kind) != false,
                $"{key}:{property.Name}",
                $"a {destination.Kind} destination has no such setting"
            );

        Require(
            destination is not { Kind: DestinationKind.Folder, Directory: null },
            $"{key}:Directory",
            "a Folder destination needs it"
        );
        Require(
            destination.Kind != DestinationKind.Hl7v2 || Uri.CheckHostName(destination.Host) != UriHostNameType.Unknown,
            $"{key}:Host",
            "expected the receiver's name or address"
        );
        Require(
            destination is not { Kind: DestinationKind.Hl7v2, Port: null },
            $"{key}:Port",
            "an Hl7v2 destination needs it"
        );
        Require(
            destination.Kind != DestinationKind.Fhir || WebAddress(destination.Url) is not null,
            $"{key}:Url",
            "expected the FHIR server's base address, such as https://ehr.example/fhir"
        );
        Require(destination.Resources is not [], $"{key}:Resources", "expected at least one");
        Require(
            destination is not { Conditional: false, TransactionEntries: > 0 },
            $"{key}:TransactionEntries",
            "transactions are made of conditional requests"
        );
        Loads($"{key}:Tls", () => Tls.ForClient(destination.Tls));
        if (destination.SignIn is not { } signIn)
            return;

        Require(
            new[] { signIn.Token, signIn.ClientSecret, signIn.PrivateKey }.Count(way => way is not null) == 1
                && (signIn.Token is null) == (signIn.ClientId is not null),
            $"{key}:SignIn",
            "expected a Token; or a ClientId with either a ClientSecret or a PrivateKey"
        );
        Require(
            signIn.TokenUrl is null
                || Uri.TryCreate(signIn.TokenUrl, UriKind.Absolute, out Uri? token) && Tls.IsPrivate(token),
            $"{key}:SignIn:TokenUrl",
            "expected an https address"
        );
        Require(
            WebAddress(destination.Url) is not { } url || Tls.IsPrivate(url),
            $"{key}:Url",
            "a token is sent over https only"
        );
        Loads($"{key}:SignIn:PrivateKey", () => _ = signIn.PrivateKey is null ? null : new Delivery.ClientKey(signIn));
    }

    private void Route(string key, RouteSettings route, PluginCatalog plugins, IReadOnlyList<RiskRule> rules)
    {
        Require(
            Name().IsMatch(route.Name ?? "") && settings.Routes.Count(other => other.Name == route.Name) == 1,
            $"{key}:Name",
            "expected 1 to 40 letters, digits and hyphens that no other route has"
        );
        Require(
            route.When.CalledAe is null || AeTitle().IsMatch(route.When.CalledAe),
            $"{key}:When:CalledAe",
            "expected 1 to 16 ASCII characters and no backslash"
        );
        Require(
            !(route.When.MinSeconds > route.When.MaxSeconds),
            $"{key}:When:MaxSeconds",
            "it is less than MinSeconds"
        );
        Unknown($"{key}:Methods", "method", route.Methods?.Where(id => plugins.Find(id) is null));
        Unknown($"{key}:Shadow", "method", route.Shadow.Where(id => plugins.Find(id) is null));
        Unknown(
            $"{key}:Rules",
            "risk rule",
            route.Rules.Keys.Except(rules.Select(rule => rule.Id), StringComparer.OrdinalIgnoreCase)
        );
        Unknown(
            $"{key}:Destinations",
            "destination",
            route.Destinations?.Except(Delivery.Destinations.NamesIn(settings), StringComparer.OrdinalIgnoreCase)
        );
        errors.AddRange(MethodSettings.Errors($"{key}:Settings", route.Settings, plugins));

        void Unknown(string at, string kind, IEnumerable<string>? names) =>
            Require(names?.Any() != true, at, $"there is no {kind} '{string.Join("' or '", names ?? [])}'");
    }
}
