using System.Globalization;
using PdfSharp.Drawing;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Reporting;

/// <summary>The report that a cardiologist signs: whose, the finding, the methods, the evidence, and where the cut points come from.</summary>
internal static class PdfReport
{
    private const string Title = "T-wave alternans report";

    public static byte[] Of(StudyReport report, ResultStatus status)
    {
        lock (Plots.Gate)
        {
            using PdfPages pdf = new(Title);
            Heading(pdf, report.Study, status);
            Finding(pdf, report);
            Methods(pdf, report);
            Beats(pdf, report.Evidence.Beats);
            Courses(pdf, report);
            Closing(pdf, report);
            return pdf.Save(
                (page, pages) =>
                    $"Patient {report.Study.PatientId ?? "not named"}  ·  {report.Notice}  ·  Page {page} of {pages}"
            );
        }
    }

    private static void Heading(PdfPages pdf, StudyInfo study, ResultStatus status)
    {
        XFont label = PdfPages.Font(8);
        XFont value = PdfPages.Font(8.5, bold: true);
        void Pair(string left, string? leftValue, string right, string? rightValue) =>
            pdf.Row(
                (0, 55, left, label),
                (55, 215, leftValue ?? "not given", value),
                (280, 55, right, label),
                (335, 180, rightValue ?? "not given", value)
            );

        pdf.Row(
            (0, 400, Title, PdfPages.Font(15, bold: true)),
            (435, 80, status.ToString().ToUpperInvariant(), PdfPages.Font(9, bold: true))
        );
        pdf.Rule(XColors.Black, 0.8, 3);
        Pair("Patient", study.PatientName?.ToString(), "Recorded", Wording.Start(study));
        string issuer = study.PatientIdIssuer is null ? "" : $" ({study.PatientIdIssuer})";
        string id = study.PatientId + issuer;
        Pair("Id", id.Length > 0 ? id : null, "Accession", study.AccessionNumber);
        pdf.Row(
            (0, 55, "Born", label),
            (55, 215, study.BirthDate?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture) ?? "not given", value)
        );
        pdf.Row(
            (0, 55, "Recording", label),
            (55, 460, string.Join(" ", study.Warnings.Prepend(Wording.Recording(study) + ".")), label)
        );
        pdf.Rule(XColors.Gray, 0.4, 5);
    }

    private static void Finding(PdfPages pdf, StudyReport report)
    {
        double top = pdf.Y;
        pdf.Row((10, 505, Wording.Finding(report.Summary), PdfPages.Font(13, bold: true)));
        foreach (string sentence in Wording.Details(report))
            pdf.Row((10, 505, sentence, PdfPages.Font(8.5)));
        pdf.Row((10, 505, Wording.Readings(report), PdfPages.Font(8.5, bold: true)));
        XColor colour = report.Summary.Finding switch
        {
            Contracts.Finding.Present => XColors.Firebrick,
            Contracts.Finding.Absent when report.Summary.QrsAlternans is null => XColors.SeaGreen,
            _ => XColors.Gray,
        };
        pdf.Page.DrawRectangle(new XSolidBrush(colour), PdfPages.Left, top + 2, 4, pdf.Y - top);
    }

    private static void Methods(PdfPages pdf, StudyReport report)
    {
        void Row(XFont font, string method, string value, string cutPoint, string reading)
        {
            pdf.Row((0, 72, method, font), (75, 57, value, font), (135, 52, cutPoint, font), (190, 325, reading, font));
            pdf.Rule(XColors.LightGray, 0.3, 1.5);
        }

        Section(pdf, "Methods", "Each has its own scale, so their microvolts cannot be compared.", 30);
        Row(PdfPages.Font(7.5, bold: true), "Method", "Value", "Cut point", "Reading");
        foreach (MethodReport result in report.Results)
            Row(
                PdfPages.Font(7.5, bold: result.Interpretation == Interpretation.Positive),
                result.Name,
                Wording.Value(result),
                Wording.CutPoint(result),
                Wording.Reading(result)
            );
    }

    private static void Beats(PdfPages pdf, SuperimposedBeats? beats)
    {
        const int Width = 171,
            Upper = 88,
            Lower = 70;
        if (beats is null)
            return;
        Section(
            pdf,
            "Even and odd beats",
            $"Medians from {Wording.Clock(beats.StartSeconds)} to {Wording.Clock(beats.EndSeconds)}, low-passed at 15 Hz. The ST-T is tinted.",
            Upper + Lower
        );
        for (int lead = 0; lead < beats.Even.Count; lead++)
            pdf.Picture(Plots.EvenAndOdd(beats, lead, Width, Upper), lead * (Width + 1), Width, Upper);
        pdf.Y += Upper;
        for (int lead = 0; lead < beats.Even.Count; lead++)
            pdf.Picture(Plots.Difference(beats, lead, Width, Lower), lead * (Width + 1), Width, Lower);
        pdf.Y += Lower;
    }

    private static void Courses(PdfPages pdf, StudyReport report)
    {
        const int Width = (int)PdfPages.Width,
            Height = 76;
        Section(pdf, "Over time", "Shaded spans were left out.", 2 * Height);
        pdf.Picture(Plots.AlternansCourse(report, Width, Height), 0, Width, Height);
        pdf.Y += Height;
        pdf.Picture(Plots.HeartRateCourse(report, Width, Height), 0, Width, Height);
        pdf.Y += Height;
    }

    private static void Closing(PdfPages pdf, StudyReport report)
    {
        XFont small = PdfPages.Font(6);
        pdf.Y += 12;
        pdf.Row(
            (0, 300, "Reviewed by ______________________________________", PdfPages.Font(8)),
            (330, 185, "Date ______________________", PdfPages.Font(8))
        );
        pdf.Y += 6;
        foreach (MethodReport result in report.Results)
        {
            if (result is { Interpretation: not null, Rule: { } rule })
                pdf.Paragraph($"{result.Name}: {rule.Criterion} {rule.Source} Population: {rule.Population}", small);
        }

        pdf.Paragraph(
            $"TwaGateway {report.GatewayVersion}; {string.Join(", ", report.Results.Select(result => $"{result.Name} {result.Version}"))}.",
            small
        );
    }

    private static void Section(PdfPages pdf, string title, string note, double content)
    {
        pdf.Y += 8;
        pdf.Need(content + 14);
        pdf.Row((0, 120, title, PdfPages.Font(8.5, bold: true)), (120, 395, note, PdfPages.Font(7.5)));
        pdf.Y += 2;
    }
}
