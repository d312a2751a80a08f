using System.Collections.Concurrent;
using System.Numerics;

namespace TwaGateway.Signal.Kernels;

/// <summary>Medians and quantiles without a full sort. The median of an even count is the mean of the middle two.</summary>
public static class Medians
{
    private static readonly ConcurrentDictionary<int, (short Low, short High)[]> Networks = new();

    /// <summary>NaN for no values.</summary>
    public static double Of(IEnumerable<double> values) => InPlace([.. values.Select(value => (float)value)]);

    /// <summary>Reorders the values. NaN for none.</summary>
    public static float InPlace(Span<float> values) => QuantileInPlace(values, 0.5);

    /// <summary>Reorders the values, and interpolates between the two nearest. NaN for none.</summary>
    public static float QuantileInPlace(Span<float> values, double share)
    {
        if (values.IsEmpty)
            return float.NaN;
        double place = share * (values.Length - 1);
        int rank = (int)place;
        for (int left = 0, right = values.Length - 1; left < right; )
        {
            float pivot = values[rank];
            int i = left,
                j = right;
            while (i <= j)
            {
                while (values[i] < pivot)
                    i++;
                while (values[j] > pivot)
                    j--;
                if (i <= j)
                    (values[i], values[j], i, j) = (values[j], values[i], i + 1, j - 1);
            }

            (left, right) = (j < rank ? i : left, rank < i ? j : right);
        }

        return place == rank
            ? values[rank]
            : values[rank] + (float)(place - rank) * (Vectors.Range(values[(rank + 1)..]).Min - values[rank]);
    }

    /// <summary>The median of the values within <paramref name="reach"/> places of each. NaNs are left out, and give NaN where there is nothing else.</summary>
    public static float[] Running(ReadOnlySpan<float> values, int reach)
    {
        float[] medians = new float[values.Length],
            sorted = new float[2 * reach + 2];
        int count = 0;
        for (int next = 0; next < values.Length + reach; next++)
        {
            if (next > 2 * reach && values[next - 2 * reach - 1] is var leaving && !float.IsNaN(leaving))
            {
                int at = 0;
                while (sorted[at] != leaving)
                    at++;
                for (count--; at < count; at++)
                    sorted[at] = sorted[at + 1];
            }

            if (next < values.Length && !float.IsNaN(values[next]))
            {
                int at = count++;
                for (; at > 0 && sorted[at - 1] > values[next]; at--)
                    sorted[at] = sorted[at - 1];
                sorted[at] = values[next];
            }

            if (next >= reach)
                medians[next - reach] = count == 0 ? float.NaN : (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
        }

        return medians;
    }

    /// <summary>The median of each column of a matrix with at least one row, which is stored row by row and is reordered.</summary>
    /// <param name="stride">The length of a row; a multiple of 16, so that it holds whole vectors on every processor.</param>
    public static void OfColumns(Span<float> matrix, int stride, Span<float> medians)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(stride % 16, 0);
        int rows = matrix.Length / stride;
        foreach ((short low, short high) in Networks.GetOrAdd(rows, MedianNetwork))
        {
            for (
                int i = low * stride, j = high * stride, end = i + stride;
                i < end;
                i += Vector<float>.Count, j += Vector<float>.Count
            )
            {
                Vector<float> a = Vectors.Load(matrix, i),
                    b = Vectors.Load(matrix, j);
                Vectors.Store(Vectors.Lesser(a, b), matrix, i);
                Vectors.Store(Vectors.Greater(a, b), matrix, j);
            }
        }

        Vectors.Combine(medians, 0.5f, matrix[((rows - 1) / 2 * stride)..], 0.5f, matrix[(rows / 2 * stride)..]);
    }

    // Batcher's merge exchange, less the comparisons that cannot reach the middle.
    private static (short, short)[] MedianNetwork(int count)
    {
        List<(short Low, short High)> all = [];
        int top = (int)BitOperations.RoundUpToPowerOf2((uint)count) / 2;
        for (int p = top; p > 0; p /= 2)
        {
            for (int q = top, r = 0, distance = p; distance > 0; distance = q - p, q /= 2, r = p)
            {
                for (int i = 0; i < count - distance; i++)
                {
                    if ((i & p) == r)
                        all.Add(checked(((short)i, (short)(i + distance))));
                }
            }
        }

        bool[] matters = new bool[count];
        matters[(count - 1) / 2] = matters[count / 2] = true;
        Stack<(short, short)> kept = new();
        for (int k = all.Count - 1; k >= 0; k--)
        {
            if (matters[all[k].Low] || matters[all[k].High])
            {
                matters[all[k].Low] = matters[all[k].High] = true;
                kept.Push(all[k]);
            }
        }

        return [.. kept];
    }
}
