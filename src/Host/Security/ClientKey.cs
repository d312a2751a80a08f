using System.Buffers.Text;
using System.Security.Cryptography;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using TwaGateway.Host.Settings;

namespace TwaGateway.Host.Security;

/// <summary>The private key with which the gateway proves itself to a SMART server: RSA for RS384, or P-384 for ES384.</summary>
internal sealed class ClientKey
{
    // SMART allows five minutes. One is left for a server whose clock is behind.
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(4);

    private readonly string? clientId;
    private readonly SigningCredentials signing;

    /// <exception cref="CryptographicException">The file holds no such key.</exception>
    public ClientKey(SignInSettings settings)
    {
        string pem = File.ReadAllText(settings.PrivateKey!);
        (AsymmetricSecurityKey key, Dictionary<string, string> jwk) = ReadRsa(pem)
            ?? ReadCurve(pem)
            ?? throw new CryptographicException("expected a PEM private key: RSA of 2048 bits or more, or P-384");
        key.KeyId = settings.KeyId ?? Base64Url.EncodeToString(key.ComputeJwkThumbprint());
        jwk["kid"] = key.KeyId;
        jwk["use"] = "sig";

        clientId = settings.ClientId;
        signing = new(key, jwk["alg"]);
        PublicJwk = jwk;
    }

    /// <summary>The public half, as a JSON web key.</summary>
    public IReadOnlyDictionary<string, string> PublicJwk { get; }

    /// <summary>A client assertion for one request.</summary>
    public string Assert(Uri tokenUrl, DateTimeOffset now) =>
        new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(
            new SecurityTokenDescriptor
            {
                Issuer = clientId,
                Audience = tokenUrl.OriginalString,
                IssuedAt = now.UtcDateTime,
                Expires = (now + Lifetime).UtcDateTime,
                Claims = new Dictionary<string, object> { ["sub"] = clientId!, ["jti"] = Guid.NewGuid().ToString() },
                SigningCredentials = signing,
            }
        );

    private static (AsymmetricSecurityKey Key, Dictionary<string, string> Jwk)? ReadRsa(string pem)
    {
        if (Import(RSA.Create(), pem) is not { KeySize: >= 2048 } rsa)
            return null;

        // Asking for the private part fails for a file that has only the public one.
        RSAParameters numbers = rsa.ExportParameters(includePrivateParameters: true);
        return (
            new RsaSecurityKey(rsa),
            new()
            {
                ["kty"] = "RSA",
                ["alg"] = "RS384",
                ["n"] = Base64Url.EncodeToString(numbers.Modulus),
                ["e"] = Base64Url.EncodeToString(numbers.Exponent),
            }
        );
    }

    private static (AsymmetricSecurityKey Key, Dictionary<string, string> Jwk)? ReadCurve(string pem)
    {
        if (Import(ECDsa.Create(), pem) is not { KeySize: 384 } curve)
            return null;

        ECPoint point = curve.ExportParameters(includePrivateParameters: true).Q;
        return (
            new ECDsaSecurityKey(curve),
            new()
            {
                ["kty"] = "EC",
                ["alg"] = "ES384",
                ["crv"] = "P-384",
                ["x"] = Base64Url.EncodeToString(point.X),
                ["y"] = Base64Url.EncodeToString(point.Y),
            }
        );
    }

    private static T? Import<T>(T algorithm, string pem)
        where T : AsymmetricAlgorithm
    {
        try
        {
            algorithm.ImportFromPem(pem);
            return algorithm;
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            algorithm.Dispose();
            return null;
        }
    }
}
