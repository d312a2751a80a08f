using System.Text.Json.Nodes;
using TwaGateway.Interop.Dicom.Network;

namespace TwaGateway.Interop.Dicom;

/// <summary>The answer to a DICOMweb store request (PS3.18, 10.5.3), in DICOM's JSON.</summary>
public sealed class StowResponse
{
    private readonly JsonArray stored = [],
        failed = [];
    private bool tryLater;

    /// <summary>200 if all were stored, 202 if some were, and else 409; or 503 if sending again may help.</summary>
    public int HttpStatus =>
        failed.Count == 0 ? 200
        : tryLater ? 503
        : stored.Count > 0 ? 202
        : 409;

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
            ["00081150"] = Element("UI", uids.Class),
            ["00081155"] = Element("UI", uids.Instance),
        };
        if (status != StoreStatus.Success)
            item["00081197"] = Element("US", status.Code);
        tryLater |= status.Code == StoreStatus.OutOfResources("").Code;
        (status == StoreStatus.Success ? stored : failed).Add(item);
    }

    public string ToJson()
    {
        // There is no Retrieve URL to give: studies cannot be fetched back by DICOMweb.
        JsonObject response = new() { ["00081190"] = Element("UR", null) };
        if (failed.Count > 0)
            response["00081198"] = new JsonObject { ["vr"] = "SQ", ["Value"] = failed.DeepClone() };
        response["00081199"] =
            stored.Count > 0 ? new JsonObject { ["vr"] = "SQ", ["Value"] = stored.DeepClone() } : Element("SQ", null);
        return response.ToJsonString();
    }

    private static JsonObject Element(string vr, JsonNode? value) =>
        value is null ? new() { ["vr"] = vr } : new() { ["vr"] = vr, ["Value"] = new JsonArray(value) };
}
