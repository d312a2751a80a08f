using System.Reflection;
using TwaGateway.Host.Security;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Composition;

/// <summary>Checks the settings of one destination.</summary>
internal sealed class DestinationCheck(string key, DestinationSettings destination, SettingsErrors errors)
{
    public void Run()
    {
        Require(
            destination.Kind is not null,
            "Kind",
            $"expected one of {string.Join(", ", Enum.GetNames<DestinationKind>())}"
        );
        if (destination.Kind is { } kind)
            OnlyItsOwnSettings(kind);

        if (destination.Kind == DestinationKind.Folder)
            Require(destination.Directory is not null, "Directory", "a Folder destination needs it");
        if (destination.Kind == DestinationKind.Hl7v2)
            Hl7();
        if (destination.Kind == DestinationKind.Fhir)
            Fhir();

        errors.RequireLoads($"{key}:Tls", () => Tls.ForClient(destination.Tls));
        if (destination.SignIn is { } signIn)
            CheckSignIn(signIn);
    }

    private void Require(bool holds, string setting, string complaint) =>
        errors.Require(holds, $"{key}:{setting}", complaint);

    private void OnlyItsOwnSettings(DestinationKind kind)
    {
        foreach (PropertyInfo property in typeof(DestinationSettings).GetProperties())
        {
            bool isGiven = property.GetValue(destination) is not null;
            bool isForThisKind = property.GetCustomAttribute<OnlyAttribute>()?.Kinds.Contains(kind) ?? true;
            Require(!isGiven || isForThisKind, property.Name, $"a {kind} destination has no such setting");
        }
    }

    private void Hl7()
    {
        Require(
            Uri.CheckHostName(destination.Host) != UriHostNameType.Unknown,
            "Host",
            "expected the receiver's name or address"
        );
        Require(destination.Port is not null, "Port", "an Hl7v2 destination needs it");
    }

    private void Fhir()
    {
        Require(
            SettingsErrors.WebAddress(destination.Url) is not null,
            "Url",
            "expected the FHIR server's base address, such as https://ehr.example/fhir"
        );
        Require(destination.Resources is not [], "Resources", "expected at least one");
        Require(
            destination is not { Conditional: false, TransactionEntries: > 0 },
            "TransactionEntries",
            "transactions are made of conditional requests"
        );
    }

    private void CheckSignIn(SignInSettings signIn)
    {
        string?[] secrets = [signIn.Token, signIn.ClientSecret, signIn.PrivateKey];
        bool hasOneSecret = secrets.Count(secret => secret is not null) == 1;
        bool needsClientId = signIn.Token is null;
        Require(
            hasOneSecret && needsClientId == (signIn.ClientId is not null),
            "SignIn",
            "expected a Token; or a ClientId with either a ClientSecret or a PrivateKey"
        );
        Require(
            signIn.TokenUrl is null || SettingsErrors.IsPrivateAddress(signIn.TokenUrl),
            "SignIn:TokenUrl",
            "expected an https address"
        );
        if (SettingsErrors.WebAddress(destination.Url) is { } url)
            Require(Tls.IsPrivate(url), "Url", "a token is sent over https only");
        if (signIn.PrivateKey is not null)
            errors.RequireLoads($"{key}:SignIn:PrivateKey", () => _ = new ClientKey(signIn));
    }
}
