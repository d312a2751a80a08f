using TwaGateway.Host.Settings;
using TwaGateway.Interop.Dicom.Network;

namespace TwaGateway.Host.Intake;

/// <summary>Takes studies by C-STORE, and answers C-ECHO.</summary>
internal sealed class DicomListener(
    GatewaySettings settings,
    StudyIntake intake,
    TimeProvider time,
    ILogger<DicomListener> log
) : SocketListener("DICOM", settings.Dicom, settings.Limits, time, log)
{
    protected override async Task<string?> ServeAsync(Stream network, Connection connection)
    {
        StorageProvider provider = new()
        {
            AnswersTo = title =>
                title == settings.Dicom.AeTitle || settings.Routes.Any(route => route.When.CalledAe == title),
            Allows = title => settings.Dicom.AllowAeTitles is [] || settings.Dicom.AllowAeTitles.Contains(title),
            StoreAsync = async (study, cancellation) =>
            {
                connection.BeginWork();
                Origin origin = new(Channel.Dicom, study.CallingAe) { CalledAe = study.CalledAe };
                Receipt receipt = await intake.AcceptAsync(study.File, origin, cancellation);
                return receipt.ToDicom();
            },
            Answered = connection.EndWork,
            Silence = Silence,
        };
        try
        {
            await provider.ServeAsync(network, connection.Closing);
            return null;
        }
        catch (DicomProtocolException error)
        {
            return error.Message;
        }
    }
}
