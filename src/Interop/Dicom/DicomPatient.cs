namespace TwaGateway.Interop.Dicom;

/// <summary>Reads whose a DICOM object is, from its Patient module (PS3.3, C.7.1.1).</summary>
internal static class DicomPatient
{
    /// <summary>A header that holds the patient and nothing else.</summary>
    public static StudyHeader Read(DataSet set) =>
        new()
        {
            PatientId = Identifier(set, Tag.PatientId),
            PatientIdIssuer = Identifier(set, Tag.IssuerOfPatientId) ?? UniversalIssuer(set),
            PatientName = Name(set),
            BirthDate = RecordedTime.ParseDate(set.Text(Tag.PatientBirthDate)),
        };

    private static string? Identifier(DataSet set, Tag tag) =>
        Identifiers.Decoded(CharacterSets.Decode(set, tag), $"DICOM {tag}");

    private static string? UniversalIssuer(DataSet set)
    {
        DataSet? qualifiers = set.FirstItem(Tag.IssuerOfPatientIdQualifiersSequence);
        return Identifiers.Decoded(qualifiers?.Text(Tag.UniversalEntityId), "DICOM issuer");
    }

    // A name may be given in letters, in ideographs and by sound. The ideographs, where there are any, are the name itself.
    private static PersonName? Name(DataSet set)
    {
        string[] forms = (CharacterSets.Decode(set, Tag.PatientName) ?? "").Split('=');
        bool hasIdeographs = forms.Length > 1 && forms[1].Trim('^').Length > 0;
        string[] parts = (hasIdeographs ? forms[1] : forms[0]).Split('^');
        string givenAndMiddle = string.Join(' ', parts.Skip(1).Take(2));
        return PersonName.Of(parts[0], givenAndMiddle);
    }
}
