using System.Text;
using TwaGateway.Host.Cli;

// Reports hold µ and π, which the default code page of a Windows console lacks.
Console.OutputEncoding = new UTF8Encoding(false);
return await Commands.RunAsync(args);
