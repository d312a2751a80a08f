using System.Text;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Cli;

/// <summary>A report to read at a glance: the finding first, and then a row for each method.</summary>
internal static class TextReport
{
    private const int Width = 100;

    public static string Of(StudyReport report)
    {
        StringBuilder text = new();
        StudyInfo study = report.Study;
        Wrap(text, "", Wording.Finding(report.Summary).ToUpperInvariant());
        foreach (string sentence in Wording.Details(report))
            Wrap(text, "", sentence);

        text.AppendLine();
        if (report.File is not null)
            text.Append("File       ").AppendLine(Printable(report.File));
        string recorded = Wording.Start(study) is { } start ? $", recorded {start}" : "";
        Wrap(text, "Patient    ", (study.PatientId ?? "not named") + recorded);
        Wrap(text, "Recording  ", Wording.Recording(study));
        IReadOnlyList<string> leads = report.Summary.TestedLeads ?? report.Summary.Leads;
        Wrap(text, "Analysed   ", leads.Count > 0 ? string.Join(", ", leads) : "no lead");

        text.AppendLine();
        int nameWidth = report.Results.Select(result => result.Name.Length).Append(6).Max();
        Wrap(text, $"{"Method".PadRight(nameWidth)}  {"Value", 10}  {"Cut point", 10}  ", "Reading");
        foreach (MethodReport result in report.Results)
            Wrap(
                text,
                $"{result.Name.PadRight(nameWidth)}  {Wording.Value(result), 10}  {Wording.CutPoint(result), 10}  ",
                Wording.Reading(result)
            );
        return text.AppendLine().Append("Each method has its own scale. ").Append(report.Notice).ToString();
    }

    /// <summary>Text from a file must not steer the terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? '?' : c));

    private static void Wrap(StringBuilder text, string lead, string sentence)
    {
        string line = lead;
        foreach (string word in Printable(sentence).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (line.Length > lead.Length && line.Length + word.Length > Width)
            {
                text.AppendLine(line.TrimEnd());
                line = new(' ', lead.Length);
            }

            line += word + " ";
        }

        text.AppendLine(line.TrimEnd());
    }
}
