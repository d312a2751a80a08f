using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Contracts;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;

namespace TwaGateway.Host.Api;

/// <summary>Where a study is, in one word.</summary>
internal enum StudyStatus
{
    Queued,
    Delivering,
    Delivered,
    Held,
    TooShort,
    Rejected,
    Dismissed,
    Retracted,
}

/// <summary>A row with its status, which the database works out so that it can be searched by.</summary>
internal sealed class StudyWithStatus
{
    public required StudyRow Row { get; init; }

    public required StudyStatus Status { get; init; }

    public static IQueryable<StudyWithStatus> In(GatewayDb db) =>
        db.Studies.Select(study => new StudyWithStatus
        {
            Row = study,
            Status =
                study.State == StudyState.Held
                || db.Deliveries.Any(row => row.StudyId == study.Id && row.State == DeliveryState.Held)
                    ? StudyStatus.Held
                : study.State == StudyState.Queued ? StudyStatus.Queued
                : study.State == StudyState.TooShort ? StudyStatus.TooShort
                : study.State == StudyState.Rejected ? StudyStatus.Rejected
                : db.Deliveries.Any(row => row.StudyId == study.Id && row.State == DeliveryState.Pending)
                    ? StudyStatus.Delivering
                : study.State == StudyState.Dismissed
                || db.Deliveries.Any(row => row.StudyId == study.Id && row.State == DeliveryState.Dismissed)
                    ? StudyStatus.Dismissed
                : study.IsRetracted ? StudyStatus.Retracted
                : StudyStatus.Delivered,
        });

    public static Task<StudyWithStatus?> FindAsync(GatewayDb db, string id) =>
        In(db).AsNoTracking().SingleOrDefaultAsync(study => study.Row.Id == id);

    public StudySummary ToSummary() =>
        new(
            Row.Id,
            Status,
            Row.Reason,
            Row.ReceivedAt,
            Row.Channel,
            Row.Sender,
            Row.Route,
            Row.PatientId,
            Row.AccessionNumber,
            Row.Finding,
            Row.IsReviewed
        );
}

/// <summary>All that a sender may learn of a study. It names no patient and gives no finding.</summary>
internal sealed record StudyProgress(string Id, StudyStatus Status, string? Reason, string StatusUrl);

internal sealed record StudySummary(
    string Id,
    StudyStatus Status,
    string? Reason,
    DateTime ReceivedAt,
    Channel Channel,
    string? Sender,
    string? Route,
    string? PatientId,
    string? AccessionNumber,
    Finding? Finding,
    bool Reviewed
);

/// <param name="Report">The latest result, as <c>analyze --format json</c> prints it.</param>
internal sealed record StudyDetail(
    StudySummary Study,
    JsonElement? Report,
    IEnumerable<DeliveryView> Deliveries,
    IEnumerable<AttemptView> Attempts
);

internal sealed record DeliveryView(string Destination, DeliveryState State, string? Reason, DateTime? NextAttemptAt);

/// <param name="Destination">Null for an analysis.</param>
internal sealed record AttemptView(
    string? Destination,
    DateTime StartedAt,
    DateTime? EndedAt,
    bool Succeeded,
    string? Detail
);

internal sealed record AuditEntry(long Id, DateTime At, string Who, string Action, string? StudyId, string? Detail);

internal static class ApiJson
{
    public static void Configure(JsonSerializerOptions options)
    {
        options.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower));
        (options.RespectNullableAnnotations, options.RespectRequiredConstructorParameters) = (true, true);
        (options.UnmappedMemberHandling, options.NumberHandling) = (
            JsonUnmappedMemberHandling.Disallow,
            JsonNumberHandling.Strict
        );
    }

    /// <summary>An enum's value by its name in JSON; null if it has none of that name.</summary>
    public static T? Named<T>(string name)
        where T : struct, Enum =>
        Enum.GetValues<T>()
            .Cast<T?>()
            .FirstOrDefault(value => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString()!) == name);
}
