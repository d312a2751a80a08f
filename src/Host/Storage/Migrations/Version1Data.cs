namespace TwaGateway.Host.Storage.Migrations;

/// <summary>The part of the migration Ledger that carries version 1.0's rows over. It is the same for both databases.</summary>
internal static class Version1Data
{
    public const string Merges = """
        INSERT INTO "PatientMerges" ("System", "PriorId", "SurvivorId", "Source", "State")
        SELECT "System", "PriorId", "SurvivorId", 'version 1.0', 'Active' FROM "Merges"
        """;

    public const string Studies = """
        UPDATE "Studies" SET "IsOfVersion1" = TRUE, "WasReviewed" = "IsReviewed", "IsCorrected" = ("Analyses" > 1)
        """;

    /// <summary>A destination may hold something, unless no chart was found or a retraction has reached it.</summary>
    public const string Deliveries = """
        UPDATE "Deliveries" SET "LastOutcome" = 'NoChart'
        WHERE "State" = 'Held' AND NOT "WasTaken" AND (
            "Reason" LIKE 'The study has no patient id%'
            OR "Reason" LIKE 'The patient id is from an issuer%'
            OR "Reason" LIKE 'The EHR has % with this id.'
            OR "Reason" LIKE 'The study''s birth date is not%'
            OR "Reason" LIKE 'The EHR''s patient with this id has been merged%');

        UPDATE "Deliveries" SET "IsUnrecorded" = TRUE
        WHERE "LastOutcome" IS NULL
        AND NOT ("State" = 'Delivered' AND "StudyId" IN (SELECT "Id" FROM "Studies" WHERE "IsRetracted"));
        """;
}
