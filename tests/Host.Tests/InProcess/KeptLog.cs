using Microsoft.Extensions.Logging;

namespace TwaGateway.Host.Tests.InProcess;

/// <summary>Keeps the warnings and errors that the gateway logs.</summary>
internal sealed class KeptLog : ILoggerProvider, ILogger
{
    public List<(LogLevel Level, string Text)> Lines { get; } = [];

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable BeginScope<TState>(TState state) => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    ) => Lines.Add((logLevel, $"{formatter(state, exception)} {exception}"));

    public void Dispose() { }
}
