namespace TwaGateway.Host.Tests.InProcess;

/// <summary>What has really happened to one recording.</summary>
internal sealed class TrueStudy(string id, int day, string sentFor)
{
    public string Id => id;

    public int Day => day;

    /// <summary>The number in the file that first came.</summary>
    public string SentFor { get; } = sentFor;

    /// <summary>The number that it was sent for, or last assigned to.</summary>
    public string Patient { get; set; } = sentFor;

    public bool IsAssigned { get; set; }

    /// <summary>The merge that was in doubt when an operator assigned its retired number all the same.</summary>
    public TrueMerge Overrules { get; set; }

    public bool IsRetracted { get; set; }

    /// <summary>The destinations that have refused something of it.</summary>
    public HashSet<string> RefusedBy { get; } = [];

    /// <summary>The id of a report that a clinician has rewritten; null if none has.</summary>
    public string EditedReport { get; set; }
}

/// <summary>A merge since its state last changed.</summary>
internal sealed class TrueMerge(string survivor, bool isInDoubt)
{
    public string Survivor => survivor;

    public bool IsInDoubt => isInDoubt;
}

/// <summary>The model that a history is checked against: what was really said and done. It shares no code with the gateway.</summary>
internal sealed class Truth
{
    /// <summary>A number that the FHIR server does not know.</summary>
    public const string Stranger = "999";

    public static readonly string[] Patients = ["100", "200", "300", "400"];

    public List<TrueStudy> Studies { get; } = [];

    /// <summary>By the retired number.</summary>
    public Dictionary<string, TrueMerge> Merges { get; } = [];

    /// <summary>The numbers for which the feed has given another birth date than the studies have.</summary>
    public HashSet<string> BornOtherwise { get; } = [];

    /// <summary>Whether the gateway has been left not knowing what became of a request to create something.</summary>
    public bool HasUnansweredCreate { get; set; }

    public string[] NumbersInUse => [.. Patients.Where(number => !Merges.ContainsKey(number))];

    /// <summary>A number, and each that it has become through merges that are not in doubt.</summary>
    public List<string> Chain(string number)
    {
        List<string> chain = [number];
        while (Merges.GetValueOrDefault(chain[^1]) is { IsInDoubt: false } merge)
            chain.Add(merge.Survivor);
        return chain;
    }

    public string Survivor(string number) => Chain(number)[^1];

    public bool AreOnePatient(string one, string other) => Survivor(one) == Survivor(other);

    /// <summary>Whether there is reason to find no chart for a study now.</summary>
    public bool HasNoChart(TrueStudy study, string destination)
    {
        string survivor = Survivor(study.Patient);
        bool isInDoubt = Merges.TryGetValue(survivor, out var merge) && merge != study.Overrules;
        bool isBornOtherwise = !study.IsAssigned && BornOtherwise.Contains(survivor);
        return isInDoubt || isBornOtherwise || (destination == Ward.Fhir && survivor == Stranger);
    }
}
