using TwaGateway.Interop.Dicom;

namespace TwaGateway.Interop.Tests;

public class CharacterSetTests
{
    [Theory]
    [InlineData(
        @"\ISO 2022 IR 87",
        "4D6F72695E4B656E3D1B24423F391B28425E1B244237721B28423D1B24422462246A1B28425E1B2442243124731B2842",
        "Mori^Ken=森^健=もり^けん"
    )]
    [InlineData(
        @"ISO 2022 IR 13\ISO 2022 IR 87",
        "D3D85EB9DD3D1B24423F391B284A5E1B244237721B284A3D1B2442245E1B284A",
        "ﾓﾘ^ｹﾝ=森^健=ま"
    )]
    [InlineData(
        @"\ISO 2022 IR 87\ISO 2022 IR 159",
        "4D6F72693D1B24423F391B28425E1B2428446C3F1B244233301B2842",
        "Mori=森^鷗外"
    )]
    [InlineData(@"\ISO 2022 IR 149", "4B696D3D1B242943D1D13D1B242943B1E85E1B242943B9CE", "Kim=金=김^민")]
    [InlineData(@"\ISO 2022 IR 149", "4B696D3D1B242943D1D13DB1E85EB9CE", "Kim=金=김^민")]
    [InlineData(@"\ISO 2022 IR 58", "4C693D1B242941C0EE5E1B242941C3F73D", "Li=李^明=")]
    [InlineData(@"ISO 2022 IR 100\ISO 2022 IR 144", "1B2D4CBBD5D25E52656EE9", "Лев^René")]
    [InlineData(@"GB18030", "4C693DC0EE5E815E", "Li=李^乛")]
    [InlineData(@"ISO_IR 192", "4C693DE69D8E3DEBA6AC", "Li=李=리")]
    public void AName_IsDecodedWithAllItsGroups(string characterSet, string hex, string name)
    {
        DataSet set = new();
        set.Values[Tag.SpecificCharacterSet] = System.Text.Encoding.ASCII.GetBytes(characterSet);
        set.Values[Tag.PatientName] = Convert.FromHexString(hex);
        Assert.Equal(name, CharacterSets.Decode(set, Tag.PatientName));
    }
}
