using System.Net.Sockets;
using Microsoft.EntityFrameworkCore;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Intake;
using TwaGateway.Host.Settings;
using TwaGateway.Host.Storage;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Dicom;
using TwaGateway.Interop.Dicom.Network;
using TwaGateway.Interop.Reports;
using TwaGateway.Signal.Simulation;

namespace TwaGateway.Host.Cli;

/// <summary>Plays a modality: sends the running gateway simulated studies over DICOM, and shows what it made of them.</summary>
internal static class Demo
{
    private static readonly SimulationPlan Usual = new()
    {
        TwelveLeads = true,
        MuscleMicrovolts = 6,
        WanderMicrovolts = 60,
    };

    private static readonly (string? Patient, string About, SimulationPlan Plan)[] Studies =
    [
        (
            "DEMO-1",
            "an exercise test with 80 µV of alternans",
            Usual with
            {
                Seed = 1,
                Bpm = [88, 108, 100],
                AlternansMicrovolts = 80,
                VpcShare = 0.005,
            }
        ),
        (
            "DEMO-2",
            "an exercise test with no alternans",
            Usual with
            {
                Seed = 2,
                Bpm = [95, 112, 112],
                MuscleMicrovolts = 4,
            }
        ),
        ("DEMO-3", "atrial fibrillation", Usual with { Seed = 3, Rhythm = SimulatedRhythm.AtrialFibrillation }),
        (null, "a recording with no patient id", Usual with { Seed = 4, Bpm = [72], AlternansMicrovolts = 30 }),
    ];

    /// <summary>Keeps simulated patients away from a hospital's EHR, inbox and data, whatever the settings say.</summary>
    public static void Isolate(GatewaySettings settings, bool configured)
    {
        settings.DataDirectory = configured
            ? Path.Combine(settings.DataDirectory, "demo")
            : Directory.CreateTempSubdirectory("twagateway-demo-").FullName;
        settings.Inbox.Directory = null;
        settings.PostgreSql = null;
        settings.Telemetry.OtlpUrl = null;
        settings.Destinations.Clear();
        settings.Destinations["chart"] = new()
        {
            Kind = DestinationKind.Folder,
            Directory = Path.Combine(settings.DataDirectory, "results"),
            StandsForChart = true,
        };
        settings.Routes.Clear();
        settings.Dicom.Address = "127.0.0.1";
        settings.Dicom.Tls = null;
        settings.Dicom.Allow.Clear();
        settings.Dicom.AllowAeTitles.Clear();
        if (configured)
            return;

        // Any free ports.
        settings.Http.Url = "http://127.0.0.1:0";
        settings.Dicom.Port = 0;
        settings.Mllp.Port = 0;
    }

    public static async Task RunAsync(Gateway gateway, TextWriter output)
    {
        CancellationToken stopping = gateway
            .Services.GetRequiredService<IHostApplicationLifetime>()
            .ApplicationStopping;
        System.Net.IPEndPoint dicom = gateway.Services.GetRequiredService<DicomListener>().EndPoint;
        string title = gateway.Services.GetRequiredService<GatewaySettings>().Dicom.AeTitle;
        try
        {
            foreach ((string? patient, string about, SimulationPlan plan) in Studies)
            {
                DateTime sent = TimeProvider.System.GetUtcNow().UtcDateTime;
                await output.WriteLineAsync(
                    $"=== {patient ?? "Unnamed"}: {about}, sent by C-STORE to {title} at {dicom}\n"
                );
                await SendAsync(dicom, title, patient, plan, stopping);
                await output.WriteLineAsync(await ResultAsync(gateway.Services, patient, sent, stopping) + "\n");
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return;
        }

        string password = Convert.ToHexStringLower(System.Security.Cryptography.RandomNumberGenerator.GetBytes(8));
        await using (AsyncServiceScope scope = gateway.Services.CreateAsyncScope())
            await scope
                .ServiceProvider.GetRequiredService<Security.Accounts>()
                .SetAsync("demo", Role.Operator, password);
        await output.WriteLineAsync(
            $"The FHIR Bundles are in {gateway.Services.GetRequiredService<DataDirectory>().Results}"
        );
        await output.WriteLineAsync($"The console is at {gateway.Url} for the user demo, with the password {password}");
        await output.WriteLineAsync("The gateway is still running. Stop it with Ctrl-C.");
    }

    private static async Task SendAsync(
        System.Net.IPEndPoint dicom,
        string title,
        string? patient,
        SimulationPlan plan,
        CancellationToken cancellation
    )
    {
        using MemoryStream file = new();
        DicomEcgWriter.Write(
            file,
            SimulateCommand.Header(patient ?? "", plan) with
            {
                PatientId = patient,
            },
            new SimulatedEcg(plan)
        );
        using TcpClient client = new();
        await client.ConnectAsync(dicom, cancellation);
        StoreStatus status = await StorageUser.SendAsync(client.GetStream(), "DEMO", title, file, cancellation);
        if (status != StoreStatus.Success)
            throw new InvalidOperationException($"The gateway refused a demo study: {status.Comment}");
    }

    private static async Task<string> ResultAsync(
        IServiceProvider services,
        string? patient,
        DateTime sent,
        CancellationToken cancellation
    )
    {
        while (true)
        {
            await using AsyncServiceScope scope = services.CreateAsyncScope();
            GatewayDb db = scope.ServiceProvider.GetRequiredService<GatewayDb>();
            StudyRow study = await db.Studies.SingleAsync(
                row => row.PatientId == patient && row.ReceivedAt >= sent,
                cancellation
            );
            DeliveryRow? delivery = await db.Deliveries.SingleOrDefaultAsync(
                row => row.StudyId == study.Id,
                cancellation
            );
            if ((study.Reason ?? delivery?.Reason) is { } trouble)
                return $"Held. {trouble}";
            if (delivery?.State == DeliveryState.Delivered)
                return TextReport.Of(
                    ReportJson.Read((await db.Results.SingleAsync(row => row.StudyId == study.Id, cancellation)).Report)
                );
            await Task.Delay(TimeSpan.FromMilliseconds(50), cancellation);
        }
    }
}
