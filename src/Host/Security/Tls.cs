using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Security;

/// <summary>TLS options from the settings, the same for every listener and every destination. The system chooses the versions and ciphers.</summary>
internal static class Tls
{
    /// <summary>Whether what is sent to an address is kept from the network.</summary>
    public static bool IsPrivate(Uri address) => address is { Scheme: "https" } or { Scheme: "http", IsLoopback: true };

    public static SslServerAuthenticationOptions? ForServer(TlsSettings? settings) =>
        settings is null
            ? null
            : new()
            {
                ServerCertificateContext = Own(settings),
                ClientCertificateRequired = settings.Authorities is not null,
                CertificateChainPolicy = Trust(settings),
            };

    public static SslClientAuthenticationOptions ForClient(TlsSettings? settings) =>
        new()
        {
            ClientCertificateContext = settings?.Certificate is null ? null : Own(settings),
            CertificateChainPolicy = Trust(settings),
        };

    private static X509ChainPolicy? Trust(TlsSettings? settings)
    {
        if (settings?.Authorities is null)
            return null;

        // A peer must not be able to make the gateway fetch an address from its certificate.
        X509ChainPolicy policy = new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.ImportFromPemFile(settings.Authorities);
        return policy.CustomTrustStore.Count > 0
            ? policy
            : throw new CryptographicException($"{settings.Authorities} holds no PEM certificate.");
    }

    private static SslStreamCertificateContext Own(TlsSettings settings)
    {
        X509Certificate2Collection chain = [];
        if (File.ReadAllText(settings.Certificate!).Contains("-----BEGIN", StringComparison.Ordinal))
        {
            using X509Certificate2 pem = settings.Password is null
                ? X509Certificate2.CreateFromPemFile(settings.Certificate!, settings.Key)
                : X509Certificate2.CreateFromEncryptedPemFile(settings.Certificate!, settings.Password, settings.Key);

            // Windows cannot use a key that is only in memory, as one read from PEM is.
            chain.ImportFromPemFile(settings.Certificate!);
            chain[0] = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
        }
        else
        {
            chain = X509CertificateLoader.LoadPkcs12CollectionFromFile(settings.Certificate!, settings.Password);
        }

        X509Certificate2 own = chain.FirstOrDefault(certificate => certificate.HasPrivateKey)
            ?? throw new CryptographicException($"{settings.Certificate} has no private key.");
        return SslStreamCertificateContext.Create(own, chain, offline: true);
    }
}
