namespace TwaGateway.Interop.Dicom;

/// <summary>Reads whose a DICOM object is, from its Patient module (PS3.3, C.7.1.1).</summary>
internal static class DicomPatient
{
    /// <summary>A header that holds the patient and nothing else.</summary>
    public static StudyHeader Read(DataSet set)
    {
        // The Issuer of Patient ID macro (PS3.3, 10.15) is HL7's CX type, field by field.
        DataSet? qualifiers = set.FirstItem(Tag.IssuerOfPatientIdQualifiersSequence);
        string? issuer = Identifier(set, Tag.IssuerOfPatientId);
        string? universalId = Identifiers.Decoded(qualifiers?.Text(Tag.UniversalEntityId), "DICOM issuer");
        AssigningAuthority authority = AssigningAuthority.Of(
            issuer,
            universalId,
            qualifiers?.Text(Tag.UniversalEntityIdType)
        );

        // A name may be given in letters, in ideographs and by sound. The ideographs, where there are any, are the name itself.
        PersonName?[] forms = [.. (CharacterSets.Decode(set, Tag.PatientName) ?? "").Split('=').Select(Name)];
        PersonName? ideographic = forms.ElementAtOrDefault(1);
        return new()
        {
            PatientId = Identifier(set, Tag.PatientId),
            PatientIdIssuer = issuer ?? universalId,
            UniversalIssuer = universalId is null ? null : authority.UniversalId,
            PatientIdType = qualifiers?.Text(Tag.IdentifierTypeCode)?.ToUpperInvariant(),
            PatientName = ideographic ?? forms[0] ?? forms.ElementAtOrDefault(2),
            AlphabeticName = ideographic is null ? null : forms[0],
            BirthDate = RecordedTime.ParseDate(set.Text(Tag.PatientBirthDate)),
            Sex = set.Text(Tag.PatientSex) is ("F" or "M" or "O") and var sex ? sex : null,
        };
    }

    private static string? Identifier(DataSet set, Tag tag) =>
        Identifiers.Decoded(CharacterSets.Decode(set, tag), $"DICOM {tag}");

    private static PersonName? Name(string form)
    {
        string[] parts = form.Split('^');
        string givenAndMiddle = string.Join(' ', parts.Skip(1).Take(2));
        return PersonName.Of(parts[0], givenAndMiddle);
    }
}
