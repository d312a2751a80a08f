using System.Text;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Hl7v2;

/// <summary>Reads the fields that name a patient or an order.</summary>
/// <param name="isEncodingGuessed">A guess is good enough for a name, but not for an identifier.</param>
internal sealed class FieldReader(bool isEncodingGuessed)
{
    public MessagePatient Patient(Segment pid) =>
        new(Identifiers(pid, 3), PersonName.Of(pid[5], pid[5, 2]), RecordedTime.ParseDate(pid[7]))
        {
            OtherIdentifiers = OtherIdentifiers(pid),
            Sex = pid[8]?.ToUpperInvariant(),
            ClearsBirthDate = pid.IsNull(7),
            ClearsSex = pid.IsNull(8),
        };

    /// <summary>The repetitions of a field of type CX.</summary>
    public List<PatientIdentifier> Identifiers(Segment segment, int field)
    {
        string place = $"{segment.Name}-{field}";
        List<PatientIdentifier> found = [];
        foreach (string cx in segment.Repetitions(field))
        {
            if (Sound(segment.Value(cx, 1), place) is not { } value)
                continue;

            string? name = Sound(segment.Value(cx, 4), place);
            string? universalId = Sound(segment.Value(cx, 4, 2), place);
            AssigningAuthority authority = AssigningAuthority.Of(name, universalId, segment.Value(cx, 4, 3));
            found.Add(
                new(value, name ?? universalId, segment.Value(cx, 5)?.ToUpperInvariant())
                {
                    UniversalIssuer = universalId is null ? null : authority.UniversalId,
                }
            );
        }

        return found;
    }

    /// <summary>Fields 2 and 4 of a PID or an MRG. Few messages need them, so one that is unsound does not refuse the message.</summary>
    public List<PatientIdentifier> OtherIdentifiers(Segment segment)
    {
        try
        {
            return [.. Identifiers(segment, 2), .. Identifiers(segment, 4)];
        }
        catch (Hl7Exception)
        {
            return [];
        }
    }

    /// <summary>The placer's and the filler's number from an ORC or an OBR, where they are not yet known.</summary>
    public Order Numbers(Segment segment, Order known) =>
        known with
        {
            Placer = known.Placer ?? Sound(segment[2], $"{segment.Name}-2"),
            PlacerNamespace = known.PlacerNamespace ?? segment[2, 2],
            PlacerUniversalId = known.PlacerUniversalId ?? segment[2, 3],
            PlacerUniversalIdType = known.PlacerUniversalIdType ?? segment[2, 4],
            Filler = known.Filler ?? Sound(segment[3], $"{segment.Name}-3"),
            FillerNamespace = known.FillerNamespace ?? segment[3, 2],
            FillerUniversalId = known.FillerUniversalId ?? segment[3, 3],
            FillerUniversalIdType = known.FillerUniversalIdType ?? segment[3, 4],
        };

    /// <summary>An identifier that may have been decoded wrongly could be another patient's, so it refuses the message.</summary>
    public string? Sound(string? text, string place)
    {
        if (text is null)
            return null;

        bool restsOnGuess = isEncodingGuessed && !Ascii.IsValid(text);
        if (restsOnGuess || !Interop.Identifiers.IsSound(text))
            throw new Hl7Exception(
                Hl7Error.DataType,
                $"{place} has a control character, or is not valid in the character set of MSH-18."
            );
        return text;
    }
}
