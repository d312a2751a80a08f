using System.Net;
using System.Text.Json.Nodes;
using TwaGateway.Interop.Dicom.Network;

namespace TwaGateway.Interop.Dicom;

/// <summary>The answer to a DICOMweb store request (PS3.18, 10.5.3), in DICOM's JSON.</summary>
public sealed class StowResponse
{
    // The attributes' tags (PS3.18, table I.1-1).
    private const string ReferencedSopClassUid = "00081150";
    private const string ReferencedSopInstanceUid = "00081155";
    private const string RetrieveUrl = "00081190";
    private const string FailureReason = "00081197";
    private const string FailedSopSequence = "00081198";
    private const string ReferencedSopSequence = "00081199";

    private readonly JsonArray stored = [];
    private readonly JsonArray failed = [];
    private bool tryLater;

    /// <summary>200 if all were stored, 202 if some were, and else 409; or 503 if sending again may help.</summary>
    public int HttpStatus
    {
        get
        {
            if (failed.Count == 0)
                return (int)HttpStatusCode.OK;
            if (tryLater)
                return (int)HttpStatusCode.ServiceUnavailable;
            return (int)(stored.Count > 0 ? HttpStatusCode.Accepted : HttpStatusCode.Conflict);
        }
    }

    public bool IsEmpty => stored.Count + failed.Count == 0;

    /// <summary>The SOP class and instance in a file's meta information, as far as they can be read.</summary>
    public static (string? Class, string? Instance) Identify(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            DataSet meta = new DataSetParser(file).ReadFileMeta();
            return (meta.Text(Tag.MediaStorageSopClassUid), meta.Text(Tag.MediaStorageSopInstanceUid));
        }
        catch (InvalidStudyException)
        {
            return default;
        }
    }

    public void Add((string? Class, string? Instance) uids, StoreStatus status)
    {
        JsonObject item = new()
        {
            [ReferencedSopClassUid] = Element("UI", uids.Class),
            [ReferencedSopInstanceUid] = Element("UI", uids.Instance),
        };
        if (status == StoreStatus.Success)
        {
            stored.Add(item);
            return;
        }

        item[FailureReason] = Element("US", status.Code);
        failed.Add(item);
        tryLater |= status.Code == StoreStatus.OutOfResources("").Code;
    }

    public string ToJson()
    {
        // There is no Retrieve URL to give: studies cannot be fetched back by DICOMweb.
        JsonObject response = new() { [RetrieveUrl] = Element("UR", null) };
        if (failed.Count > 0)
            response[FailedSopSequence] = new JsonObject { ["vr"] = "SQ", ["Value"] = failed.DeepClone() };
        response[ReferencedSopSequence] =
            stored.Count > 0 ? new JsonObject { ["vr"] = "SQ", ["Value"] = stored.DeepClone() } : Element("SQ", null);
        return response.ToJsonString();
    }

    private static JsonObject Element(string vr, JsonNode? value) =>
        value is null ? new() { ["vr"] = vr } : new() { ["vr"] = vr, ["Value"] = new JsonArray(value) };
}
