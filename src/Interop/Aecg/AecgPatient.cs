namespace TwaGateway.Interop.Aecg;

/// <summary>Reads whose an aECG document is, from its trial subject.</summary>
internal static class AecgPatient
{
    /// <summary>A header that holds the patient and nothing else.</summary>
    public static StudyHeader Read(AecgNode document)
    {
        AecgNode[] subjects =
        [
            .. document.All("componentOf/timepointEvent/componentOf/subjectAssignment/subject/trialSubject"),
        ];
        AecgNode[] ids =
        [
            .. subjects
                .SelectMany(subject => subject.All("id"))
                .Where(id => id.Extension is not null)
                .DistinctBy(id => id.Extension),
        ];
        if (ids.Length > 1)
            throw new InvalidStudyException("The aECG has two different subject ids.");
        AecgNode? person = subjects.FirstOrDefault()?.First("subjectDemographicPerson");
        AecgNode? name = person?.First("name");
        return new()
        {
            PatientId = Identifiers.Decoded(ids.FirstOrDefault()?.Extension, "aECG subject id"),
            PatientIdIssuer = Identifiers.Decoded(ids.FirstOrDefault()?.Root, "aECG subject id's root"),
            PatientName = PersonName.Of(name?.First("family")?.Text ?? name?.Text, name?.First("given")?.Text),
            Sex = person?.First("administrativeGenderCode")?.Code is ("F" or "M") and var sex ? sex : null,
            BirthDate = RecordedTime.ParseDate(person?.First("birthTime")?.Value),
        };
    }
}
