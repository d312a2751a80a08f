using System.Diagnostics.CodeAnalysis;

namespace TwaGateway.Host.Intake;

/// <summary>What a listener knows of one peer: whether it is in the middle of a study, and when it last finished one.</summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "A token source with no timer and no wait handle holds nothing to release."
)]
internal sealed class Connection(TimeProvider time)
{
    private readonly CancellationTokenSource closing = new();
    private readonly Lock gate = new();
    private long since = time.GetTimestamp();
    private bool isBusy,
        hasWorked,
        isDraining;

    public CancellationToken Closing => closing.Token;

    /// <summary>The least is the first to be closed when the listener is full: one that never sent anything, then an idle one, the oldest first.</summary>
    public (int Rank, long Since) Merit =>
        (
            isBusy ? 2
            : hasWorked ? 1
            : 0,
            since
        );

    public void BeginWork()
    {
        lock (gate)
            (isBusy, since) = (true, time.GetTimestamp());
    }

    /// <summary>Called once the answer has been sent.</summary>
    public void EndWork()
    {
        lock (gate)
            (isBusy, hasWorked, since) = (false, true, time.GetTimestamp());
        if (isDraining)
            Close();
    }

    public void CloseWhenIdle()
    {
        lock (gate)
        {
            isDraining = true;
            if (isBusy)
                return;
        }

        Close();
    }

    public void Close() => _ = closing.CancelAsync();
}
