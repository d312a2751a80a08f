using System.Formats.Tar;
using System.Text;

namespace TwaGateway.Interop.Tests;

/// <summary>Eight seconds of signals at 250 Hz, in whole microvolts.</summary>
internal static class Waves
{
    public const int Rate = 250;
    public const int Seconds = 8;

    public static int[] Ecg(int size = 1000) =>
        Beats(t => size * (Bump(t - 0.3, 0.011) - 0.2 * Bump(t - 0.33, 0.009) + 0.3 * Bump(t - 0.54, 0.045)));

    public static int[] Pulse() => Beats(t => 1000 * (Bump(t - 0.2, 0.07) + 0.4 * Bump(t - 0.45, 0.09)));

    public static int[] Pressure() =>
        Beats(t => 1000 * (t < 0.1 ? Math.Pow(Math.Sin(t * 5 * Math.PI), 2) : Math.Exp(5 * (0.1 - t))));

    public static int[] Marker() => [.. Enumerable.Range(0, Rate * Seconds).Select(i => i % Rate < 5 ? 1000 : 0)];

    public static int[] Eeg()
    {
        Random random = new(1);
        double level = 0;
        return [.. Enumerable.Range(0, Rate * Seconds).Select(_ => (int)(level = 0.9 * level + random.Next(-60, 61)))];
    }

    public static byte[] Bytes(IEnumerable<int> values, int size = 2) =>
        [.. values.SelectMany(value => BitConverter.GetBytes(value)[..size])];

    private static double Bump(double t, double width) => Math.Exp(-0.5 * t * t / (width * width));

    private static int[] Beats(Func<double, double> beat) =>
        [.. Enumerable.Range(0, Rate * Seconds).Select(i => (int)Math.Round(beat(i % 190 / (double)Rate)) + i * 7 % 5)];
}

/// <param name="Label">One character for each byte, as is all text in <see cref="Edf"/>.</param>
internal sealed record EdfChannel(
    string Label,
    int[] Values,
    string Unit = "uV",
    string Low = "-32768",
    string High = "32767"
);

/// <summary>Writes EDF and BDF.</summary>
internal sealed record Edf(params EdfChannel[] Channels)
{
    public string Patient { get; init; } = "P-1 F 02-MAY-1951 Doe";

    public string Kind { get; init; } = "";

    public int Records { get; init; } = Waves.Seconds;

    public int? Announced { get; init; }

    public string Duration { get; init; } = "1";

    public string Date { get; init; } = "05.03.24";

    public string Time { get; init; } = "09.30.00";

    public Func<int, string> Onset { get; init; } = record => $"{record}";

    public bool IsBdf { get; init; }

    public char Fill { get; init; } = ' ';

    public static Edf Of(params string[] labels) =>
        new([.. labels.Select(label => new EdfChannel(label, Waves.Ecg()))]);

    /// <summary>Text as it stands in the file when it is written in an encoding.</summary>
    public static string In(string encoding, string text) =>
        Encoding.Latin1.GetString(Encodings.Named(encoding).GetBytes(text));

    public byte[] ToBytes()
    {
        const int NoteBytes = 18;
        int size = IsBdf ? 3 : 2;
        EdfChannel[] all =
            Kind == ""
                ? Channels
                : [.. Channels, new($"{Kind[..3]} Annotations", new int[Records * NoteBytes / size], "")];
        string Fields(int width, params IEnumerable<object> values) =>
            string.Concat(values.Select(value => $"{value}".PadRight(width, Fill)));
        string Each(int width, Func<EdfChannel, object> value) => Fields(width, all.Select(value));
        string header =
            Fields(8, IsBdf ? "\u00FFBIOSEMI" : "0")
            + Fields(80, Patient, "")
            + Fields(8, Date, Time, 256 * (all.Length + 1))
            + Fields(44, Kind)
            + Fields(8, Announced ?? Records, Duration)
            + Fields(4, all.Length)
            + Each(16, channel => channel.Label)
            + Each(80, _ => "")
            + Each(8, channel => channel.Unit)
            + Each(8, channel => channel.Low)
            + Each(8, channel => channel.High)
            + Each(8, _ => -32768)
            + Each(8, _ => 32767)
            + Each(80, _ => "")
            + Each(8, channel => channel.Values.Length / Records)
            + Each(32, _ => "");
        List<byte> bytes = [.. Encoding.Latin1.GetBytes(header)];
        for (int record = 0; record < Records; record++)
        {
            foreach (int[] values in Channels.Select(channel => channel.Values))
                bytes.AddRange(
                    Waves.Bytes(values.Skip(values.Length / Records * record).Take(values.Length / Records), size)
                );
            if (Kind != "")
                bytes.AddRange(Encoding.ASCII.GetBytes($"+{Onset(record)}\x14\x14".PadRight(NoteBytes, '\0')));
        }

        return [.. bytes];
    }
}

/// <summary>Writes ISHNE with the leads I, II and V1.</summary>
internal static class Ishne
{
    public static byte[] File(
        byte[] samples,
        int announced,
        string id = "P-7",
        string family = "",
        int checksum = 0,
        int lastResolution = 5000
    )
    {
        var bytes = new byte[530];
        void Put(int at, int size, params int[] values) => Waves.Bytes(values, size).CopyTo(bytes, at);
        "ISHNE1.0"u8.CopyTo(bytes);
        Encoding.Latin1.GetBytes(family).CopyTo(bytes, 68);
        Encoding.Latin1.GetBytes(id).CopyTo(bytes, 108);
        Put(8, 2, checksum);
        Put(10, 4, 8, announced, 522, 530);
        Put(132, 2, 2, 5, 1951, 5, 3, 2024, 6, 3, 2024, 9, 30, 0, 3, 5, 6, 11);
        Put(206, 2, 5000, 5000, lastResolution);
        Put(272, 2, 250);
        return [.. bytes, .. samples];
    }
}

internal static class Tar
{
    public static byte[] Of(params (string Name, byte[] Bytes)[] files)
    {
        using MemoryStream archive = new();
        using (TarWriter writer = new(archive, leaveOpen: true))
        {
            foreach (var (name, bytes) in files)
                writer.WriteEntry(
                    new UstarTarEntry(TarEntryType.RegularFile, name)
                    {
                        DataStream = new MemoryStream(bytes),
                        ModificationTime = DateTimeOffset.UnixEpoch,
                    }
                );
        }

        return archive.ToArray();
    }
}
