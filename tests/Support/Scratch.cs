using TwaGateway.Interop;
using TwaGateway.Interop.Aecg;
using TwaGateway.Interop.Dicom;

namespace TwaGateway.Tests.Support;

/// <summary>A temporary folder, and ECG files in it.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("twagateway-test-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public static StudyHeader Header(string patient = "P-1") =>
        new()
        {
            PatientId = patient,
            BirthDate = new(1960, 1, 1),
            AccessionNumber = "ACC-1",
            Start = RecordedTime.Parse("20240305093000+0100"),
        };

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>Writes DICOM, or aECG for a name that ends in .xml, or WFDB for one that ends in .hea.</summary>
    public string Write(string name, Recording recording, StudyHeader header = null)
    {
        if (name.EndsWith(".hea", StringComparison.Ordinal))
            return WriteWfdb(name, recording);
        using var stream = File.Create(this[name]);
        if (name.EndsWith(".xml", StringComparison.Ordinal))
            AecgWriter.Write(stream, header ?? Header(), recording);
        else
            DicomEcgWriter.Write(stream, header ?? Header(), recording);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private string WriteWfdb(string name, Recording recording)
    {
        var (stem, samples) = (Path.GetFileNameWithoutExtension(name), MemoryEcg.Of(recording));
        using (BinaryWriter data = new(File.Create(this[stem + ".dat"])))
        {
            for (int i = 0; i < recording.SampleCount; i++)
                Array.ForEach(samples.Leads, lead => data.Write((short)Math.Round(lead[i] * 2.0)));
        }

        return Write(
            name,
            $"{stem} {samples.Leads.Length} {recording.RateHz} {recording.SampleCount}\n"
                + string.Concat(recording.LeadNames.Select(lead => $"{stem}.dat 16 2000 16 0 0 0 0 {lead}\n"))
        );
    }
}
