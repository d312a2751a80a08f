using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.EntityFrameworkCore;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>Random histories through the real lifecycle and delivery code. A failure prints its seed and its story.</summary>
public class HistoryTests
{
    private const int QuickHistories = 40;
    private const int AllHistories = 2000;

    /// <summary>HISTORY_SEEDS, such as <c>5000-9000</c>, tries others or repeats one.</summary>
    [Fact]
    public async Task AtRest_EachResultIsLiveOnceInTheRightChart_OrHeldForATrueReason()
    {
        string seeds = Environment.GetEnvironmentVariable("HISTORY_SEEDS")
            ?? $"1-{(Slow.IsOn ? AllHistories : QuickHistories)}";
        int[] ends = [.. seeds.Split('-').Select(end => int.Parse(end, CultureInfo.InvariantCulture))];
        ConcurrentBag<string> failures = [];
        await Parallel.ForAsync(ends[0], ends[^1] + 1, TestContext.Current.CancellationToken, async (seed, _) =>
        {
            using History history = new(seed);
            if (await history.RunAsync() is { } failure)
                failures.Add(failure);
        });

        Assert.True(
            failures.IsEmpty,
            $"{failures.Count} histories ended wrong.\n{string.Join("\n\n", failures.OrderBy(story => story.Length).Take(12))}"
        );
    }

    /// <summary>Version 1.0 did so: it had only searches to tell it what the EHR held.</summary>
    [Fact]
    public Task ForgettingWhatWasWritten_IsCaught() =>
        RequireCaughtAsync(ward =>
            ward.Query(db => db.Ledger.Where(entry => entry.Destination == Ward.Fhir).ExecuteDelete())
        );

    [Fact]
    public Task ForgettingWhatAReceiverGot_IsCaught() =>
        RequireCaughtAsync(ward =>
            ward.Query(db => db.Ledger.Where(entry => entry.Destination == Ward.Hl7).ExecuteDelete())
        );

    [Fact]
    public Task TakingAnUnansweredWriteForNone_IsCaught() =>
        RequireCaughtAsync(ward =>
            ward.Query(db =>
                db.Set<Interop.Fhir.WrittenResource>().Where(line => line.ServerId == null).ExecuteDelete()
            )
        );

    [Fact]
    public Task TrustingAMergeThatIsInDoubt_IsCaught() =>
        RequireCaughtAsync(ward =>
            ward.Query(db =>
                db.Merges.Where(merge => merge.State == Storage.MergeState.InDoubt)
                    .ExecuteUpdate(set => set.SetProperty(merge => merge.State, Storage.MergeState.Active))
            )
        );

    private static async Task RequireCaughtAsync(Action<Ward> fault)
    {
        Slow.Only();
        for (int seed = 1; seed <= AllHistories; seed++)
        {
            using History history = new(seed);
            history.Sabotage = () => fault(history.Ward);
            if (await history.RunAsync() is not null)
                return;
        }

        Assert.Fail("No history noticed the fault.");
    }
}
