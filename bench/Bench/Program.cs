using TwaGateway.Bench;

switch (args)
{
    case ["steps", string file]:
        Steps.Run(file);
        return 0;
    default:
        return 2;
}
