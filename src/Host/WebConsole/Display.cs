using System.Globalization;
using TwaGateway.Contracts;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;

namespace TwaGateway.Host.WebConsole;

/// <summary>A state as the console shows it: always in words, with a sign and a colour beside them.</summary>
/// <param name="Tone">A class of the style sheet.</param>
internal sealed record Badge(string Text, string Tone)
{
    public static Badge Of(Finding? finding) =>
        finding switch
        {
            Finding.Present => new("Present", "alert"),
            Finding.Absent => new("Absent", "good"),
            Finding.Indeterminate => new("Indeterminate", "unsure"),
            null => new("No result", "idle"),
        };

    public static Badge Of(MergeState state) =>
        state switch
        {
            MergeState.Active => new("Active", "good"),
            MergeState.InDoubt => new("In doubt", "warn"),
            MergeState.Undone => new("Undone", "idle"),
        };

    public static Badge Of(StudyStatus status) =>
        status switch
        {
            StudyStatus.Queued => new("Queued", "busy"),
            StudyStatus.Delivering => new("Delivering", "busy"),
            StudyStatus.Delivered => new("Delivered", "good"),
            StudyStatus.Held => new("Held", "warn"),
            StudyStatus.Rejected => new("Rejected", "warn"),
            StudyStatus.TooShort => new("Too short", "idle"),
            StudyStatus.Dismissed => new("Dismissed", "idle"),
            StudyStatus.Retracted => new("Retracted", "idle"),
        };
}

/// <summary>Times in the hospital's zone, or in UTC if it has none; and other small things that several pages show.</summary>
internal sealed class Display(GatewaySettings settings)
{
    private readonly TimeZoneInfo zone = settings.TimeZone is null
        ? TimeZoneInfo.Utc
        : TimeZoneInfo.FindSystemTimeZoneById(settings.TimeZone);

    public string Zone => settings.TimeZone ?? "UTC";

    public static string? Name(StudyRow study) =>
        study.AlphabeticName is null ? study.Name()?.ToString() : $"{study.Name()} ({study.AlphabeticName})";

    public static string Source(StudyRow study)
    {
        string channel = study.Channel switch
        {
            Channel.Dicom => "DICOM",
            Channel.Stow => "DICOMweb",
            Channel.Http => "HTTP",
            Channel.Mllp => "HL7",
            Channel.Inbox => "the inbox",
        };
        return study.Sender is null ? channel : $"{channel} from {study.Sender}";
    }

    public static string Reviewed(StudyRow study) =>
        study switch
        {
            { IsReviewed: true } => "Yes",
            { State: StudyState.Analysed } => "No",
            _ => "",
        };

    public static string? Date(DateOnly? date) => date?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    public static string Picture(Func<byte[]> draw)
    {
        lock (Reporting.Plots.Gate)
            return $"data:image/png;base64,{Convert.ToBase64String(draw())}";
    }

    public string Time(DateTime utc) =>
        TimeZoneInfo.ConvertTimeFromUtc(utc, zone).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    /// <summary>When a day starts, in UTC. Midnight itself may not exist on the day that the clocks change.</summary>
    public DateTime StartOf(DateOnly day)
    {
        DateTime midnight = day.ToDateTime(TimeOnly.MinValue);
        return DateTime.SpecifyKind(midnight - zone.GetUtcOffset(midnight), DateTimeKind.Utc);
    }
}
