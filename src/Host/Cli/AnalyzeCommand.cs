using System.CommandLine;
using System.Text.Json.Nodes;
using TwaGateway.Contracts;
using TwaGateway.Engine.Plugins;
using TwaGateway.Engine.Running;
using TwaGateway.Host.Composition;
using TwaGateway.Host.Patients;
using TwaGateway.Host.Reporting;
using TwaGateway.Host.Settings;
using TwaGateway.Interop;
using TwaGateway.Interop.Fhir;
using TwaGateway.Interop.Hl7v2;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Cli;

internal static class AnalyzeCommand
{
    public static Command Create()
    {
        Argument<string[]> files = new("FILE")
        {
            Description = "DICOM waveform, HL7 aECG, EDF or ISHNE files, or WFDB headers.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<string> format = Commands.Format("text", "json", "fhir", "hl7");
        Option<string> config = Commands.Config();
        Option<string[]> methods = new("--method")
        {
            Description = "Run only this method; may be repeated.",
            HelpName = "ID",
        };
        Option<string> report = new("--report")
        {
            Description = "Also write the PDF report, of one file.",
            HelpName = "FILE.pdf",
        };
        Command command = new("analyze", "Measure alternans in files, without the service.")
        {
            files,
            format,
            report,
            methods,
            config,
        };
        command.SetAction(parsed =>
            Run(
                parsed.GetRequiredValue(files),
                parsed.GetRequiredValue(format),
                parsed.GetValue(report),
                parsed.GetValue(methods) ?? [],
                parsed.GetValue(config)
            )
        );
        return command;
    }

    private static int Run(string[] paths, string format, string? pdf, string[] methods, string? config)
    {
        if (pdf is not null && (paths.Length > 1 || !pdf.EndsWith(".pdf", StringComparison.OrdinalIgnoreCase)))
            throw new UsageException("--report takes one study at a time, and a name that ends in .pdf.");

        // A short study is mostly start-up, so the plugins load on another core while the first file's beats are found.
        Task<Setup> loading = Task.Run(() => Load(config, methods));
        if (format == "json")
            _ = loading.ContinueWith(_ => ReportJson.Prepare(), TaskScheduler.Default);
        ReadLimits? Limits() => SettingsFile.HasSettings(config) ? loading.GetAwaiter().GetResult().Plan.Limits : null;

        List<int> codes = [];
        foreach (string path in paths)
        {
            void Work(EcgFile file)
            {
                StudyReport report = Analyze(file, path, loading);
                if (pdf is not null)
                    WritePdf(pdf, report);
                if (format == "text" && codes.Count > 0)
                    Console.WriteLine();
                Console.WriteLine(Render(format, file, report, loading.Result.Settings));
            }

            // In JSON a failure gets a line too, so that the lines stay in step with the files.
            void Failed(string failure) =>
                Console.WriteLine(new JsonObject { ["file"] = path, ["error"] = failure }.ToJsonString());
            codes.Add(Commands.WithFile(path, Work, format == "json" ? Failed : null, Limits));
        }

        // Errors in the settings are reported even if no file could be read.
        loading.GetAwaiter().GetResult();
        return codes.Contains(ExitCode.OurFailure) ? ExitCode.OurFailure : codes.Max();
    }

    private static string Render(string format, EcgFile file, StudyReport report, GatewaySettings settings)
    {
        Lazy<byte[]> pdf = new(() => PdfReport.Of(report, ResultStatus.Preliminary));
        return format switch
        {
            "json" => ReportJson.Write(report),
            "fhir" => FhirResults.ToBundleJson(Filing(file, report, settings)),
            "hl7" => new OruMessage(Filing(file, report, settings) with { Pdf = pdf }, new()).ToString(),
            _ => TextReport.Of(report),
        };
    }

    private static Setup Load(string? config, string[] methods)
    {
        Setup setup = SetupLoader.Load(config);
        foreach (RefusedPlugin refused in setup.Plugins.Refused)
            Console.Error.WriteLine($"The plugin {refused.Name} was refused: {refused.Reason}");
        if (methods.FirstOrDefault(id => setup.Plugins.Find(id) is null) is { } unknown)
        {
            string known = string.Join(", ", setup.Plugins.Methods.Select(method => method.Description.Id));
            throw new UsageException($"There is no method '{unknown}'. There are: {known}.");
        }

        AnalysisPlan plan = setup.Plan with { Methods = methods.Length > 0 ? methods : null };
        return setup with { Plan = plan };
    }

    private static StudyReport Analyze(EcgFile file, string path, Task<Setup> loading)
    {
        using ProgressLine progress = new(path);
        Study study = Pipeline.Prepare(file, progress.Events);
        Setup setup = loading.GetAwaiter().GetResult();
        return new Pipeline(setup.Plugins).Analyze(file, study, setup.Plan, progress.Events) with { File = path };
    }

    private static void WritePdf(string path, StudyReport report)
    {
        byte[] pdf = PdfReport.Of(report, ResultStatus.Preliminary);
        using FileStream file = UsageException.Unless(() => File.Create(path), $"{path} cannot be written");
        file.Write(pdf);
    }

    private static Filing Filing(EcgFile file, StudyReport report, GatewaySettings settings)
    {
        string? system = new Issuers(settings).KeyOf(file.Header.Number())?.System;
        return new(StudyFingerprint.Of(file.Header, file.Recording), report)
        {
            Issued = TimeProvider.System.GetUtcNow(),
            PatientSystem = string.IsNullOrEmpty(system) ? null : system,
        };
    }
}
