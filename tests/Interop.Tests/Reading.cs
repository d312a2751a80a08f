namespace TwaGateway.Interop.Tests;

/// <summary>One small recording, and the check that a file gives it back.</summary>
public abstract class Reading : IDisposable
{
    protected const int Count = 250;

    protected static readonly string[] Leads = ["I", "II", "V1"];

    private protected Scratch Files { get; } = new();

    private protected static MemoryEcg Expected { get; } =
        new(
            Leads,
            250,
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(lead => Enumerable.Range(0, Count).Select(i => 5f * Raw(lead, i)).ToArray()),
            ]
        );

    public void Dispose()
    {
        Files.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>In steps of 5 µV; it fits in a signed byte, and is sometimes zero.</summary>
    protected static int Raw(int lead, int sample) => (sample * (7 + 4 * lead) + 31 * lead) % 241 - 120;

    protected static IEnumerable<int> Frames(int from = 0, int count = Count) =>
        Enumerable.Range(from, count).SelectMany(i => Leads.Select((_, lead) => Raw(lead, i)));

    protected static byte[] Bytes(IEnumerable<int> values, int size) =>
        [.. values.SelectMany(value => BitConverter.GetBytes(value)[..size])];

    protected static StudyHeader AssertReads(string path)
    {
        using var file = EcgFile.Open(path);
        var read = MemoryEcg.Of(file.Recording);
        Assert.Equal(Leads, read.LeadNames.Order(StringComparer.Ordinal));
        Assert.Equal((250, Count), (read.RateHz, read.SampleCount));
        foreach (var (lead, name) in read.LeadNames.Index())
        {
            Assert.Equal(Expected.Leads[Array.IndexOf(Leads, name)], read.Leads[lead], (a, b) =>
                Math.Abs(a - b) < 1e-3
            );

            // From an odd place too, which splits packed pairs and swapped words.
            var part = new float[3 * 51];
            file.Recording.Read(77, part);
            Assert.Equal(read.Leads[lead][77..128], part[(lead * 51)..][..51]);
        }

        Assert.Equal(StudyFingerprint.Of(file.Header, Expected), StudyFingerprint.Of(file.Header, file.Recording));
        return file.Header;
    }

    /// <summary>The lead names, with spaces between.</summary>
    protected static string LeadsOf(string path, ChannelMap channels = null)
    {
        using var file = EcgFile.Open(path, new() { Channels = channels });
        return string.Join(' ', file.Recording.LeadNames);
    }

    protected static string WarningsOf(string path)
    {
        using var file = EcgFile.Open(path);
        return string.Join(' ', file.Warnings);
    }

    protected static StudyHeader HeaderOf(string path)
    {
        using var file = EcgFile.Open(path);
        return file.Header;
    }

    protected static float[][] SamplesOf(string path)
    {
        using var file = EcgFile.Open(path);
        return MemoryEcg.Of(file.Recording).Leads;
    }

    protected static void AssertRefuses(string path, string cause, ReadLimits limits = null) =>
        Assert.Contains(
            cause,
            Assert.Throws<InvalidStudyException>(() => EcgFile.Open(path, limits).Dispose()).Message
        );

    /// <summary>Whatever is done to a file's bytes, it gives a study or a refusal.</summary>
    protected void AssertSurvivesMutation(string path, int count = 1500)
    {
        var (original, refused) = (File.ReadAllBytes(path), 0);
        foreach (byte[] mutant in Mutations.Of(original, count))
        {
            try
            {
                using var file = EcgFile.Open(Files.Write("mutant", mutant));
                Assert.InRange(file.Recording.SampleCount, 1, 100L * Count + mutant.Length);
                Assert.NotEmpty(StudyFingerprint.Of(file.Header, file.Recording));
                if (file.DiffersFromVersion1())
                    _ = StudyFingerprint.OfVersion1(Files["mutant"]);
                _ = file.Header.Start?.Instant(TimeZoneInfo.Utc);
            }
            catch (InvalidStudyException refusal)
            {
                Assert.True(refusal.Message.Length > 10, refusal.Message);
                refused++;
            }
        }

        Assert.InRange(refused, count / 30, count - count / 150);
    }
}
