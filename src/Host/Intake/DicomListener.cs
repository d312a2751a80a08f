using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Interop.Dicom.Network;

namespace TwaGateway.Host.Intake;

/// <summary>Takes studies by C-STORE, and answers C-ECHO.</summary>
internal sealed class DicomListener(GatewaySettings settings, StudyIntake intake, ILogger<DicomListener> log) : SocketListener("DICOM", settings.Dicom, settings.Limits, log)
{
    protected override async Task<string?> ServeAsync(Stream network, CancellationToken stopping)
    {
        StorageProvider provider = new()
        {
            AnswersTo = title => title == settings.Dicom.AeTitle,
            StoreAsync = StoreAsync,
            Silence = TimeSpan.FromSeconds(settings.Limits.SilenceSeconds),
        };
        try
        {
            await provider.ServeAsync(network, stopping);
            return null;
        }
        catch (DicomProtocolException error)
        {
            return error.Message;
        }
    }

    private async Task<StoreStatus> StoreAsync(IncomingStudy study, CancellationToken cancellation) =>
        await intake.AcceptAsync(study.File, new(Channel.Dicom, study.CallingAe), cancellation) switch
        {
            { Outcome: IntakeOutcome.Accepted } => StoreStatus.Success,
            { Outcome: IntakeOutcome.Rejected } receipt => StoreStatus.CannotUnderstand(receipt.Reason!),
            var receipt => StoreStatus.OutOfResources(receipt.Reason!),
        };
}
