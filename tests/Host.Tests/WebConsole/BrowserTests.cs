using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace TwaGateway.Host.Tests.WebConsole;

/// <summary>The main journeys, in Chromium. With SCREENSHOTS set to a folder, each page is also saved there.</summary>
public class BrowserTests
{
    private const string Markup = "<script>alert(1)</script>";

    [Fact]
    public async Task AnOperator_UploadsReadsReviewsAndMendsStudies()
    {
        Slow.Only();
        string chromium = Needs.Program("chromium");
        using var ehr = await new Ehr().StartAsync();
        string chart = await ehr.AddAsync(Ehr.Patient("P-1"));
        using TestGateway gateway = new([.. TestGateway.Fhir(ehr.Url), ("TimeZone", "Europe/Madrid")]);
        Visitor.SetAccount(gateway, "ana", "operator").Succeeds();
        await gateway.StartAsync();
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium });
        var page = await browser.NewPageAsync(
            new()
            {
                BaseURL = gateway.Http.BaseAddress.ToString(),
                ViewportSize = new() { Width = 1280, Height = 720 },
            }
        );
        SetDefaultExpectTimeout(60_000);
        ConcurrentQueue<string> complaints = new(),
            questions = new();
        page.Console += (_, message) => complaints.Enqueue(message.Text);
        page.PageError += (_, error) => complaints.Enqueue(error);
        page.Dialog += async (_, dialog) =>
        {
            questions.Enqueue(dialog.Type);
            await dialog.AcceptAsync();
        };
        Task Open(string link) => page.GetByRole(AriaRole.Link, new() { Name = link }).First.ClickAsync();
        Task Press(string button) => page.GetByRole(AriaRole.Button, new() { Name = button }).ClickAsync();
        async Task Shows(string text, string picture = null)
        {
            await Expect(page.Locator("main")).ToContainTextAsync(text);
            if (picture is not null && Environment.GetEnvironmentVariable("SCREENSHOTS") is { } folder)
                await page.ScreenshotAsync(new() { Path = Path.Combine(folder, picture + ".png"), FullPage = true });
        }

        // By the keyboard alone.
        Assert.StartsWith(
            "default-src 'none'",
            (await page.GotoAsync("/attention")).Headers["content-security-policy"]
        );
        await Shows("Sign in", "sign-in");
        await page.Keyboard.TypeAsync("ana");
        await page.Keyboard.PressAsync("Tab");
        await page.Keyboard.TypeAsync(Visitor.Password + "\n");
        await Shows("Nothing is held", "attention-empty");
        await Open("Upload");
        await Shows("Drop ECG files", "upload-empty");
        await Open("Worklist");
        await Shows("No studies yet", "worklist-empty");

        // The list follows by itself, and markup in a name stays text.
        string held = await gateway.PostAsync(
            gateway.Study("P-9", header: Scratch.Header("P-9") with { PatientName = new(Markup, null) })
        );
        await Shows(Markup);
        await Open("Upload");
        SimulationPlan exercise = new()
        {
            TwelveLeads = true,
            DurationSeconds = 600,
            Bpm = [80, 108, 95],
            AlternansMicrovolts = 70,
            EpisodeSeconds = (200, 480),
            VpcShare = 0.01,
            MuscleMicrovolts = 6,
            WanderMicrovolts = 50,
        };
        await page.Locator("input[type=file]")
            .SetInputFilesAsync(
                gateway.Study(
                    "P-1",
                    plan: exercise,
                    header: Scratch.Header() with
                    {
                        PatientName = new("Simulated", "Exercise"),
                        AccessionNumber = "ACC-2",
                    }
                )
            );
        await Shows("stored");
        await page.EvaluateAsync(
            "() => { const dataTransfer = new DataTransfer(); dataTransfer.items.add(new File(['not an ECG'], 'notes.txt')); document.querySelector('.drop').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true })); }"
        );
        await Shows("notes.txt: not taken", "upload");
        await gateway.UntilDelivered();
        await gateway.UntilAsync(held, "held");

        await Open("Worklist");
        await Shows("Rejected", "worklist");
        foreach (
            string search in new[]
            {
                "?q=simu",
                "?q=ACC-2",
                "?q=P-1&finding=Present",
                "?state=Delivered",
                $"?state=Delivered&day={TimeZoneInfo.ConvertTimeBySystemTimeZoneId(gateway.Query(db => db.Studies.Single(row => row.PatientId == "P-1").ReceivedAt), "Europe/Madrid"):yyyy-MM-dd}",
            }
        )
        {
            await page.GotoAsync("/" + search);
            await Expect(page.Locator("tbody a")).ToHaveTextAsync(["P-1"]);
        }

        await Open("P-1");
        await Shows("T-wave alternans is present", "study");
        Assert.Equal(
            10,
            await page.EvaluateAsync<int>("[...document.images].filter(image => image.naturalWidth > 0).length")
        );
        var download = await page.RunAndWaitForDownloadAsync(() => Open("PDF report"));
        Assert.StartsWith("%PDF", File.ReadAllText(await download.PathAsync()));

        // The middle of the data, which is 42 points from the left of 690 and 6 from the right, is at five minutes.
        var trend = page.Locator("a.trend");
        await trend.ClickAsync(
            new()
            {
                Position = new() { X = (await trend.BoundingBoxAsync()).Width * 363 / 690, Y = 40 },
            }
        );
        await Shows("25 mm/s", "ecg");
        await Expect(page.Locator("[name=at]")).ToHaveValueAsync(new Regex("0:04:5[4-6]"));
        Assert.InRange(await page.Locator(".beat").CountAsync(), 17, 19);
        await Open("Back to the study");
        await Press("Mark as reviewed");
        await Shows("By user:ana");
        await Peer.Until(
            async () => (string)(await ehr.AllAsync("DiagnosticReport")).Single()["status"] == "final",
            () => gateway.Service.Output
        );

        await Open("Needs attention");
        await Shows("The EHR has no patient with this id", "attention");
        await Open("Assign the patient");
        await Shows("Next attempt for ehr", "study-held");
        await page.GetByLabel("Assign to the patient id").FillAsync("P-1");
        await Press("Show whose chart it is");
        await Shows("1960-01-01", "assign");
        await Press("File it in this chart");
        await gateway.UntilAsync(held, "delivered");
        Assert.Equal(
            [chart, chart],
            (await ehr.AllAsync("DiagnosticReport")).Select(report => (string)report["subject"]["reference"])
        );
        await Open("Needs attention");
        await page.GetByLabel("Choose all").CheckAsync();
        await Press("Dismiss");
        await Shows("Done for 1 of 1: dismiss.");

        // A merge is undone, after a question.
        await gateway.MllpAsync("MSH|^~\\&|EHR||||20240305||ADT^A40|1|P|2.5.1\nPID|1||P-8\nMRG|P-7");
        await Open("Merges");
        await Shows("P-7", "merges");
        await Press("Undo");
        await gateway.Until(db => db.Merges.Single().State == Storage.MergeState.Undone);
        await Open("Status");
        await Shows("llr-pica 1.0.0", "status");
        await Press("Sign out");
        await page.GotoAsync("/");
        await Shows("Sign in");

        Assert.Equal(["confirm", "confirm"], questions);
        Assert.Contains("422", Assert.Single(complaints));
    }
}
