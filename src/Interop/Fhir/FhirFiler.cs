using TwaGateway.Interop.Reports;

namespace TwaGateway.Interop.Fhir;

/// <summary>
/// Files results on a FHIR server. Every resource is known by our identifier, so doing it again files nothing twice.
/// It keeps no ledger between calls, and so depends on the server's searches to find what it filed before.
/// </summary>
/// <param name="http">Its base address is the server's, with a slash at the end.</param>
public sealed class FhirFiler(HttpClient http, FhirOptions options, TimeProvider time) : IDisposable
{
    private readonly FhirConnection server = new(http, time);
    private readonly DeviceRegister devices = new(new(http, time), options);

    /// <exception cref="FhirException">The filing is not complete.</exception>
    public async Task FileAsync(Filing filing, CancellationToken cancellation)
    {
        FhirSession session = new(server, options, devices, time, cancellation);
        ResourceLedger ledger = new([], () => Task.CompletedTask);
        bool isRetraction = filing.Status == ResultStatus.Retracted;

        // The search goes by our identifiers alone, so that it works whatever has become of the patient.
        if (isRetraction || filing.Revision > 1)
            await session.AdoptAsync(ledger, filing, chart: null);

        if (isRetraction)
        {
            await session.WithdrawAsync(ledger, ledger.Lines, inError: true, chart: null);
        }
        else
        {
            string chart = await session.Patients.FindAsync(filing);
            FhirResults results = await session.BuildAsync(filing, chart);
            await session.WithdrawAsync(ledger, ledger.Lines.Where(results.Lacks), inError: false, chart);
            await session.CreateTogetherAsync(ledger, results.Resources);
            await session.FileAsync(ledger, results.Resources);
        }

        if (session.Problems is [var first, ..])
            throw first;
    }

    public void Dispose() => devices.Dispose();
}
