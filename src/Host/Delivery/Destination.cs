using TwaGateway.Host.Settings;
using TwaGateway.Host.Studies;
using TwaGateway.Interop.Reports;

namespace TwaGateway.Host.Delivery;

/// <summary>Somewhere that results go. Sending the same filing again must leave it there once.</summary>
internal abstract class Destination(DestinationSettings settings)
{
    public DestinationSettings Settings => settings;

    /// <summary>Whether it is someone's chart, so that a result with no sure patient must not go there.</summary>
    public virtual bool IsChart => true;

    public abstract Task<DeliveryAnswer> SendAsync(Filing filing, CancellationToken cancellation);
}
