using System.Data.Common;
using System.Diagnostics;
using System.Net.Sockets;
using System.Text;

namespace TwaGateway.Host.Diagnostics;

/// <summary>
/// Exceptions as the log may show them. A message can quote a patient's id, a file's name or a peer's words, so it is
/// left out. The types, the error codes and the stacks say where to look.
/// </summary>
internal static class FaultText
{
    /// <summary>The exception and each of its causes, on one line.</summary>
    public static string Of(Exception error)
    {
        StringBuilder text = new();
        for (Exception? cause = error; cause is not null; cause = cause.InnerException)
        {
            if (cause != error)
                text.Append(" Caused by ");
            text.Append(cause.GetType().FullName);
            if (Code(cause) is { } code)
                text.Append(" (").Append(code).Append(')');
            text.Append(new StackTrace(cause, fNeedFileInfo: true).ToString().ReplaceLineEndings("").TrimEnd());
        }

        return text.ToString();
    }

    private static string? Code(Exception error) =>
        error switch
        {
            SocketException socket => socket.SocketErrorCode.ToString(),
            HttpRequestException http => http.HttpRequestError.ToString(),
            DbException database => database.SqlState,
            IOException => $"0x{error.HResult:X}",
            _ => null,
        };
}
