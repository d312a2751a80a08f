using System.Text.RegularExpressions;

namespace TwaGateway.Interop.Leads;

/// <summary>What a channel's code and label say about it.</summary>
internal enum ChannelKind
{
    Ecg,

    /// <summary>They say nothing, as "Ch1" does.</summary>
    Unknown,

    /// <summary>Probably something else, as "EEG X1" or "C3" is, but recorders use such labels for the ECG too.</summary>
    Unlikely,

    Other,
}

/// <summary>Reads a channel's label. The words are those of EDF's standard texts, PhysioNet's records and recorders' exports.</summary>
internal static partial class ChannelLabels
{
    private const RegexOptions AnyCase =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace;

    public static ChannelKind KindOf(string label)
    {
        label = Units.Excerpt(label.Trim());
        string bare = LeadNames.Bare(label);

        // "ECG Resp" and "Lead off" are about the ECG, and are not one.
        if (OtherWord().IsMatch(label))
            return ChannelKind.Other;

        // EEG machines put "EEG" before every input, so that word yields to "ECG" and otherwise leaves doubt.
        if (EcgWord().IsMatch(label))
            return ChannelKind.Ecg;
        if (label.StartsWith("EEG", StringComparison.OrdinalIgnoreCase))
            return ScalpElectrodes().IsMatch(bare) ? ChannelKind.Other : ChannelKind.Unlikely;
        if (OtherStem().IsMatch(label))
            return ChannelKind.Other;

        if (ChestOrScalpElectrode().IsMatch(bare))
            return ChannelKind.Unlikely;
        if (ScalpElectrodes().IsMatch(bare))
            return ChannelKind.Other;
        if (LeadNames.IsStandard(bare) || OtherLeads().IsMatch(bare) || LeadWord().IsMatch(label))
            return ChannelKind.Ecg;
        return ChannelKind.Unknown;
    }

    [GeneratedRegex("ECG | EKG | ЭКГ | ЕКГ | ΗΚΓ | 心电 | 心電 | 심전도 | ELE[CKT]TRO[CK]ARDIO", AnyCase)]
    private static partial Regex EcgWord();

    [GeneratedRegex("LEAD | ABLEITUNG | D[EÉ]RIVA[CTZÇ] | AFLEIDING | ОТВЕДЕНИЕ | 导联 | 誘導", AnyCase)]
    private static partial Regex LeadWord();

    // Whole words, which may have digits beside them.
    [GeneratedRegex(
        """
            (?<!\p{L}) (?:
                RESP | RESPIRATION | EDR | ATEM | ATMUNG | BREATH | BREATHING | FLOW | THO | THOR | ABD | ABDO | SUM
              | (?:ET)?CO2 | S[APV]O2 | O2SAT | PLETH | PPG | PULSE | PULS
              | BP | ABP | ART | NIBP | IBP | CVP | PAP | ICP | RAP | LAP | UAP | AOBP | PAW | PRESSURE
              | HR | HRV | RR | RRI | IBI | RATE | BPM | QUALITY | SQI | STATUS | OFF | LOFF | IMP | IMPEDANCE
              | PACE | PACER | PACEMAKER | MARK | MARKER | EVENT | EVENTS | TRIG | TRIGGER | SYNC | ANNOTATIONS?
              | BAT | BATT | VBAT | VCC | TEMP | ACC | GSR | EDA | LOC | ROC | CHIN | LEG[LRS]? | MIC | POS
            ) (?!\p{L})
            """,
        AnyCase
    )]
    private static partial Regex OtherWord();

    // These count within a longer word too, as in "ChinEMG".
    [GeneratedRegex(
        """
            EEG | EMG | EOG | PCG | PPG | ABP | SPO2 | ЭЭГ | RESP | BREATH | FLOW | NASAL | THERM | THORA | ABDOM | EFFORT
            | SNOR | SOUND | PLETH | PRESS | DRUCK | BATTER | AKKU | ACCEL | GYRO | POSITION | ACTIVITY | PHOTIC
            | TEMP | IMPEDANCE | MARKER | PACE
            """,
        AnyCase
    )]
    private static partial Regex OtherStem();

    // One electrode of the 10-10 system, alone or against another, an ear (A) or a mastoid (M). E1 and E2 are the eyes'.
    [GeneratedRegex(
        """
            ^(?: (?:FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O) (?:Z|[1-9]|10) | [AME][12](?=\s?[-:/]) )
             (?: \s?[-:/_]?\s? (?: (?:FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O|A|M) (?:Z|[1-9]|10) )+ )? \.*$
            """,
        AnyCase
    )]
    private static partial Regex ScalpElectrodes();

    // IEC 60601-2-25 calls the chest electrodes C1 to C6.
    [GeneratedRegex("^C[1-6]$", AnyCase)]
    private static partial Regex ChestOrScalpElectrode();

    // Bedside, right-sided and posterior leads; modified limb and chest leads; Holter's bipolar leads; EASI; Nehb;
    // and the difference of two electrodes.
    [GeneratedRegex(
        """
            ^(?:MOD(?:IFIED)?[.\s]*)?
             (?: V[1-9]?R? | V[AB+LF] | -?AV[RLF] | M?V[1-6] | I{1,3} | ML\s?(?:I{1,3}|[1-6])? | MCL[1-6]? | C[MCRLB][1-7]R? | CS5
               | ES | AS | AI | E-S | A-S | A-I | NEHB.* | FRANK.*
               | (?:V[1-9]|RA|LA|LL) - (?:V[1-9]|RA|LA|LL) )$
            """,
        AnyCase
    )]
    private static partial Regex OtherLeads();
}
