namespace TwaGateway.Interop;

/// <summary>The project's object identifiers. They are in charts, so they never change.</summary>
public static class ProjectOid
{
    /// <summary>Made from a UUID as ITU-T X.667 allows, so it needs no registration.</summary>
    public const string Root = "2.25.65253570618395036549120462449026012921";

    public const string CodeSystem = Root + ".1";
    public const string ResultIdentifiers = Root + ".2";
    public const string DicomImplementation = Root + ".3";

    // Root.4.n are the FHIR profiles in fhir/.
}
