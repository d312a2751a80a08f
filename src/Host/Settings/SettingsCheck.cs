using System.Net;
using System.Text.RegularExpressions;

namespace TwaGateway.Host.Settings;

/// <summary>What a setting's type and range cannot say: forms, and how settings depend on each other.</summary>
internal static partial class SettingsCheck
{
    public static IEnumerable<string> Errors(GatewaySettings settings)
    {
        (bool Wrong, string Message)[] checks =
        [
            (settings.TimeZone is { } zone && !TimeZoneInfo.TryFindSystemTimeZoneById(zone, out _), $"TimeZone: '{settings.TimeZone}' is not a time zone of this system."),
            (WebAddress(settings.Http.Url) is not { AbsolutePath: "/" }, "Http:Url: expected an address such as http://127.0.0.1:8080."),
            (!IPAddress.TryParse(settings.Dicom.Address, out _), "Dicom:Address: expected an IP address."),
            (!IPAddress.TryParse(settings.Mllp.Address, out _), "Mllp:Address: expected an IP address."),
            (!AeTitle().IsMatch(settings.Dicom.AeTitle), "Dicom:AeTitle: expected 1 to 16 ASCII characters and no backslash."),
            (settings.Inbox.Directory is { } inbox && Path.GetRelativePath(inbox, settings.DataDirectory) == ".", "Inbox:Directory: the inbox is emptied, so it cannot be the data directory."),
            (settings.Patients.IdentifierSystem is { } system && !IsSystem(system), "Patients:IdentifierSystem: expected a URI such as urn:oid:2.999.1."),
            (settings.Patients.IdentifierSystem is null && settings.Destinations.Values.Any(destination => destination.Kind == DestinationKind.Fhir),
                "Patients:IdentifierSystem: a FHIR destination needs it to find patients."),
        ];
        return Failed(checks).Concat(settings.Destinations.SelectMany(destination => Errors(destination.Key, destination.Value)));
    }

    private static IEnumerable<string> Errors(string name, DestinationSettings destination)
    {
        string key = $"Destinations:{name}";
        return Failed(
        [
            (!Name().IsMatch(name), $"{key}: a name is 1 to 40 letters, digits and hyphens."),
            (destination.Kind is null, $"{key}:Kind: expected one of {string.Join(", ", Enum.GetNames<DestinationKind>())}."),
            (destination.Kind == DestinationKind.Fhir && WebAddress(destination.Url) is null, $"{key}:Url: expected the FHIR server's base address, such as https://ehr.example/fhir."),
            (destination.Kind is not (DestinationKind.Fhir or null) && destination.Url is not null, $"{key}:Url: only a Fhir destination has it."),
            (destination.Kind == DestinationKind.Folder && destination.Directory is null, $"{key}:Directory: a Folder destination needs it."),
            (destination.Kind is not (DestinationKind.Folder or null) && destination.Directory is not null, $"{key}:Directory: only a Folder destination has it."),
        ]);
    }

    private static IEnumerable<string> Failed((bool Wrong, string Message)[] checks) => checks.Where(check => check.Wrong).Select(check => check.Message);

    private static bool IsSystem(string text) => Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && !uri.IsFile && !text.Any(char.IsWhiteSpace);

    private static Uri? WebAddress(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && uri is { Scheme: "http" or "https", Query: "", Fragment: "", UserInfo: "" } ? uri : null;

    [GeneratedRegex(@"^[ -\[\]-~]{1,16}\z")]
    private static partial Regex AeTitle();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9-]{0,39}\z")]
    private static partial Regex Name();
}
