using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace TwaGateway.Host.Tests.Harness;

/// <summary>A certificate authority made for one test, with a server's and a client's certificate in PEM files.</summary>
internal sealed class Authority
{
    public Authority(Scratch files, string name = "ca")
    {
        CertificateRequest request = new(
            $"CN={name}",
            RSA.Create(2048),
            HashAlgorithmName.SHA256,
            RSASignaturePadding.Pkcs1
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var root = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-2), DateTimeOffset.UtcNow.AddDays(2));
        Root = files.Write($"{name}.pem", root.ExportCertificatePem());
        (Server, Client) = (Issue("server", 1), Issue("client", 2));

        (string, string) Issue(string role, byte serial)
        {
            using var key = RSA.Create(2048);
            CertificateRequest leaf = new($"CN={role}", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
            SubjectAlternativeNameBuilder names = new();
            names.AddIpAddress(IPAddress.Loopback);
            leaf.CertificateExtensions.Add(names.Build());
            using var signed = leaf.Create(
                root,
                DateTimeOffset.UtcNow.AddDays(-1),
                DateTimeOffset.UtcNow.AddDays(1),
                [serial]
            );
            return (
                files.Write($"{name}-{role}.pem", signed.ExportCertificatePem()),
                files.Write($"{name}-{role}.key", key.ExportPkcs8PrivateKeyPem())
            );
        }
    }

    public string Root { get; }

    public (string Certificate, string Key) Server { get; }

    public (string Certificate, string Key) Client { get; }

    public (string, object)[] Settings(string section, (string Certificate, string Key) own) =>
        [
            ($"{section}:Tls:Certificate", own.Certificate),
            ($"{section}:Tls:Key", own.Key),
            ($"{section}:Tls:Authorities", Root),
        ];
}
