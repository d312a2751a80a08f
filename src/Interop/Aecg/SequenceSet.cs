using Microsoft.Win32.SafeHandles;
using TwaGateway.Interop.Leads;
using TwaGateway.Interop.Samples;

namespace TwaGateway.Interop.Aecg;

/// <summary>Channels of an aECG that share a time sequence: microvolts = origin + scale × digit.</summary>
internal sealed class SequenceSet
{
    private const string AbsoluteTime = "TIME_ABSOLUTE";
    private const string RelativeTime = "TIME_RELATIVE";

    // The increment for 360 Hz has no exact decimal form. Written with six decimals, it is less than this share off.
    private const double RateRounding = 2e-4;

    private readonly AecgNode series;
    private readonly AecgNode clock;
    private readonly SafeFileHandle spool;

    public SequenceSet(AecgNode series, AecgNode set, SafeFileHandle spool)
    {
        this.series = series;
        this.spool = spool;
        AecgNode[] all = [.. set.All("component/sequence")];
        clock = Array.Find(all, IsTime)
            ?? throw new InvalidStudyException("The aECG has no time sequence, so its sampling rate is unknown.");
        Sequences = Array.FindAll(all, sequence => !IsTime(sequence));
        Tracks = [.. Sequences.Select(Track)];
    }

    /// <summary>All but the time.</summary>
    public IReadOnlyList<AecgNode> Sequences { get; }

    /// <summary>One for each of <see cref="Sequences"/>.</summary>
    public IReadOnlyList<Track> Tracks { get; }

    /// <summary>An absolute head is the first sample's time. A relative one is a time after the start of the series.</summary>
    public (RecordedTime? Time, double SecondsAfter) Start(Func<string?, RecordedTime?> parse)
    {
        AecgNode? head = clock.First("value/head");
        string? seriesStart = series.First("effectiveTime/low")?.Value;
        if (clock.First("code")?.Code == AbsoluteTime)
            return (parse(head?.Value) ?? parse(seriesStart), 0);
        return (parse(seriesStart), Units.Number(head?.Value ?? "0", "time head") * (Units.Seconds(UnitOf(head)) ?? 1));
    }

    private static bool IsTime(AecgNode sequence) => sequence.First("code")?.Code is AbsoluteTime or RelativeTime;

    private static string UnitOf(AecgNode? quantity) => LegacyText.Repair(quantity?.Unit ?? "");

    private double RateHz()
    {
        AecgNode? increment = clock.First("value/increment");
        double size = Units.Number(increment?.Value, "time increment");
        double unitSeconds = Units.Seconds(UnitOf(increment))
            ?? throw new InvalidStudyException(
                $"The time increment's unit is not s, ms or us: '{Units.Excerpt(UnitOf(increment))}'."
            );
        double rate = 1 / (size * unitSeconds);
        double whole = Math.Round(rate);
        return Math.Abs(rate - whole) < RateRounding * whole ? whole : rate;
    }

    private Track Track(AecgNode sequence, int place)
    {
        string code = LegacyText.Repair(sequence.First("code")?.Code ?? "");
        string unit = UnitOf(sequence.First("value/scale"));
        string name = LeadNames.FromLabel(code);

        // The schema requires a lead's scale, so a document without one is damaged.
        if (code.StartsWith("MDC_ECG_LEAD", StringComparison.Ordinal) && Units.Microvolts(unit) is null)
            throw new InvalidStudyException(
                $"The scale of lead {name} has the unit '{Units.Excerpt(unit)}', which is no voltage, so its microvolts are unknown."
            );
        return new()
        {
            Label = code,
            Place = place,
            Unit = unit,
            RateHz = RateHz,
            Samples = microvolts => Samples(sequence, name, microvolts),
        };
    }

    private SampleBlock Samples(AecgNode sequence, string name, double microvoltsPerUnit)
    {
        AecgNode? origin = sequence.First("value/origin");
        double offset = Units.Number(origin?.Value ?? "0", $"origin of lead {name}");
        if (offset != 0)
            offset *= Units.Microvolts(UnitOf(origin))
                ?? throw new InvalidStudyException(
                    $"The origin of lead {name} has the unit '{Units.Excerpt(UnitOf(origin))}', which is no voltage."
                );

        double scale = Units.Number(sequence.First("value/scale")?.Value, $"scale of lead {name}");
        (long byteOffset, long count) = sequence.First("value/digits")?.Digits ?? default;
        return new()
        {
            File = spool,
            ByteOffset = byteOffset,
            Format = SampleFormat.Int32,
            Width = 1,
            SampleCount = count,
            Channels = [new(0, 0, scale * microvoltsPerUnit, offset)],
        };
    }
}
